"""HTML printed to PDF by headless Chromium, which makes no connection."""

import io
import shutil

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")

OFFLINE = (
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    # The first five make connections of their own. The others draw an unseen address bar, or set up more for each page.
    "--disable-features=AutofillServerCommunication,OptimizationHints,Translate,MediaRouter,HttpsUpgrades,"
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,RenderDocument,PaintHolding,SpareRendererForSitePerProcess",
)


def printed(*documents):
    """The pages of each document."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=list(OFFLINE)).new_page()
        files = []
        for html in documents:
            page.set_content(html)
            files.append(page.pdf(prefer_css_page_size=True))
    return [PdfReader(io.BytesIO(each)).pages for each in files]
