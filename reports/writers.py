"""Writes a rendered page as a self-contained HTML file or as a PDF. Neither fetches anything."""

import base64
import contextlib
import io
import mimetypes
import re
import sys
from importlib.resources import files
from typing import Any

from lxml import html

from tope.reports.page import Page

ASSET = "asset:"
PANGO = {
    "linux": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 "
    "(or your system's Pango)",
    "darwin": "brew install pango",
    "win32": "winget install MSYS2.MSYS2, then in its shell: pacman -S mingw-w64-x86_64-pango",
}


class NoPangoError(RuntimeError):
    """WeasyPrint cannot start. The message says what to install."""


def _asset(page: Page, name: str) -> tuple[bytes, str]:
    """A picture of the page's, or one of the fonts that tope ships with, and its media type."""
    font = re.fullmatch(r"Source(Sans|Serif)Pro-\w+\.ttf", name)
    if font:
        package = files(f"font_source_{font[1].lower()}_pro")
        return (package / "files" / name).read_bytes(), "font/ttf"
    return page.assets[name], mimetypes.guess_type(name)[0] or "application/octet-stream"


def to_html(page: Page, traces: str = "") -> bytes:
    """`traces` is the markup that tells a reader, on a click, where a number came from."""

    def embedded(address: str) -> str:
        if not address.startswith(ASSET):
            return address
        content, media_type = _asset(page, address.removeprefix(ASSET))
        return f"data:{media_type};base64,{base64.b64encode(content).decode()}"

    tree = html.document_fromstring(page.html)
    tree.rewrite_links(embedded, resolve_base_href=False)
    if traces:
        tree.body.extend(html.fragments_fromstring(traces))
    return html.tostring(tree, encoding="unicode", doctype="<!DOCTYPE html>").encode()


def to_pdf(page: Page) -> bytes:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # WeasyPrint prints its own advice there
            import weasyprint
            from weasyprint.urls import URLFetcher, URLFetcherResponse
    except OSError:
        install = PANGO.get(sys.platform, PANGO["linux"])
        message = f"A PDF needs Pango, so only HTML was written. Install it with: {install}"
        raise NoPangoError(message) from None

    class Assets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
            if not url.startswith(ASSET):
                return super().fetch(url, headers)
            content, media_type = _asset(page, url.removeprefix(ASSET))
            return URLFetcherResponse(url, content, {"Content-Type": media_type})

    document = weasyprint.HTML(string=page.html, url_fetcher=Assets(allowed_protocols=["data"]))
    return document.write_pdf(pdf_variant="pdf/ua-1")  # tagged, for screen readers
