// Printing. A canvas does not follow the page's width by itself, and no frame is painted once
// printing has begun. So the page takes the paper's layout first, and is painted at once.

function followPrinting(stage, floors) {
  let view = null; // on the screen

  function layOut(isOnPaper) {
    document.documentElement.classList.toggle("paper", isOnPaper);
    for (const floor of floors) floor.look(1, [0.5, 0.5]);
    for (const plot of Plot.all) plot.paintNow(isOnPaper ? 2 : devicePixelRatio);
  }

  addEventListener("beforeprint", () => {
    view ??= [stage.from, stage.span];
    byId("missed-all")?.click();
    stage.look(0, Infinity);
    layOut(true);
  });
  addEventListener("afterprint", () => {
    if (view) stage.look(...view);
    view = null;
    layOut(false);
  });
}
