"""Using a page as a reader does."""

import re


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def pick(page, **choices):
    for name, label in choices.items():
        page.select_option(f"#{name}", label=label)
        settle(page)


def spot(page, across=0.5, down=0.5, pane=0):
    canvas = page.locator(".pane canvas").nth(pane)
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    return round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])


def hover(page, *where):
    page.mouse.move(*spot(page, *where))
    return page.inner_text("#readout") if page.is_visible("#readout") else ""


def click(page, *where):
    page.mouse.click(*spot(page, *where))
    settle(page)
    return page.inner_text("#details h2")


def lon_lat(text):
    lat, north, lon, east = re.search(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", text).groups()
    return float(lon) * (1 if east == "E" else -1), float(lat) * (1 if north == "N" else -1)


def rows(page, table):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"#{table} tbody tr", script)


def in_g(value):
    return f"{value:#.3g} g" if value else "0 g"
