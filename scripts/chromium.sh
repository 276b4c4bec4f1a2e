#!/bin/sh
# Installs Debian's chromium for the browser tests, where it is missing and that is allowed. Without it they skip.
command -v chromium >/dev/null && exit 0
install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium"
if [ "$(id -u)" = 0 ]; then sh -c "$install"; else sudo -n sh -c "$install"; fi >/dev/null 2>&1 ||
    echo "The browser tests need chromium. Install it with:  sudo apt-get install chromium" >&2
