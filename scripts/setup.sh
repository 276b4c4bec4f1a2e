#!/bin/sh
# Makes sure of the two things that Python packages cannot bring: uv, linked as .tools/uv, and Pango.
set -eu
cd "$(dirname "$0")/.."

fetch_uv() {
    if python3 -m venv .tools/venv >/dev/null 2>&1 && .tools/venv/bin/python -m pip install --quiet uv; then
        ln -sf venv/bin/uv .tools/uv
    elif python3 -m pip install --quiet --target .tools/pip uv 2>/dev/null; then
        ln -sf pip/bin/uv .tools/uv
    elif command -v curl >/dev/null; then
        curl -LsSf https://astral.sh/uv/install.sh | UV_UNMANAGED_INSTALL="$PWD/.tools" sh
    fi
}

has_pango() {
    if [ "$(uname)" = Darwin ]; then
        brew list pango >/dev/null 2>&1
    elif command -v apk >/dev/null; then
        apk info -e pango >/dev/null
    else
        PATH="$PATH:/sbin:/usr/sbin" ldconfig -p 2>/dev/null | grep -q "$1"
    fi
}

pango_command() {
    if [ "$(uname)" = Darwin ]; then echo "brew install pango"
    elif command -v apt-get >/dev/null; then
        echo "apt-get update -qq && apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
    elif command -v dnf >/dev/null; then echo "dnf install -y pango"
    elif command -v pacman >/dev/null; then echo "pacman -S --noconfirm pango"
    elif command -v apk >/dev/null; then echo "apk add pango"
    else echo "zypper install -y pango"
    fi
}

mkdir -p .tools
if ! .tools/uv --version >/dev/null 2>&1; then
    if uv --version >/dev/null 2>&1; then
        ln -sf "$(command -v uv)" .tools/uv
    else
        echo "Fetching uv into .tools/" >&2
        fetch_uv || true
    fi
fi
if ! .tools/uv --version >/dev/null 2>&1; then
    echo "tope needs uv. Install it with:  curl -LsSf https://astral.sh/uv/install.sh | sh" >&2
    exit 1
fi

if ! has_pango libpangoft2 || ! has_pango libharfbuzz-subset; then
    install=$(pango_command)
    if [ "$(uname)" = Darwin ] || [ "$(id -u)" = 0 ]; then
        sh -c "$install" || true
    else
        sudo -n sh -c "$install" 2>/dev/null || true
        install="sudo sh -c '$install'"
    fi
    has_pango libpangoft2 || echo "Reports will be HTML only until Pango is installed. Install it with:  $install" >&2
fi
