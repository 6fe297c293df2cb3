// Mouse, touch and keyboard, as calls to `actions`: pan, zoom, reset, hover and choose.

const CLICK_PIXELS = 6;
const ZOOM_STEP = 1.6;

function listen(pane, actions) {
  const { canvas } = pane;
  const down = new Map();
  let [start, dragged] = [null, false];
  const pixel = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const centre = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    down.set(event.pointerId, (start = pixel(event)));
    dragged = down.size > 1;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [down.get(event.pointerId), pixel(event)];
    if (!before) return actions.hover(pane, now);
    dragged ||= distance(start, now) > CLICK_PIXELS;
    if (!dragged) return;
    down.set(event.pointerId, now);
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    if (other) actions.zoom(pane, other, distance(now, other) / Math.max(distance(before, other), 1));
    else actions.pan(pane, now[0] - before[0], now[1] - before[1]);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (down.delete(event.pointerId) && !dragged) actions.choose(pane, pixel(event));
  });
  canvas.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && actions.hover(pane, null));
  canvas.addEventListener("blur", () => actions.hover(pane, null));
  canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && actions.hover(pane, centre()));
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      actions.zoom(pane, pixel(event), ZOOM_STEP ** -Math.max(-2, Math.min(pixels / 150, 2)));
    },
    { passive: false },
  );
  canvas.addEventListener("keydown", (event) => {
    const step = event.shiftKey ? 4 : 40;
    const action = {
      ArrowLeft: () => actions.pan(pane, step, 0),
      ArrowRight: () => actions.pan(pane, -step, 0),
      ArrowUp: () => actions.pan(pane, 0, step),
      ArrowDown: () => actions.pan(pane, 0, -step),
      "+": () => actions.zoom(pane, centre(), ZOOM_STEP),
      "=": () => actions.zoom(pane, centre(), ZOOM_STEP),
      "-": () => actions.zoom(pane, centre(), 1 / ZOOM_STEP),
      0: actions.reset,
      Enter: () => actions.choose(pane, centre()),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    actions.hover(pane, centre());
  });
}
