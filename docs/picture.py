"""Draws the README's picture from the plans of samples/butterfly.yaml: python docs/picture.py"""

from pathlib import Path

import matplotlib.pyplot as plt

import trajplan

DOCS = Path(__file__).resolve().parent
JOB = DOCS.parent / "samples" / "butterfly.yaml"
METHODS = {
    "ptp": "stop at every corner",
    "kcsia": "blend each corner, within 0.1 mm",
    "optimal": "trajplan, within 0.1 mm",
}
COLOURS = ("0.6", "tab:orange", "tab:blue")


def draw_path(axes, plan):
    _, x, y, feed = plan.sample(5000, ["feed"]).T
    dots = axes.scatter(x, y, c=feed, s=4, cmap="viridis", linewidths=0)
    axes.set(aspect="equal", xlabel="x, mm", ylabel="y, mm", title="A path of 50 corners")
    plt.colorbar(dots, label="planned feed, mm/s", shrink=0.8)


def draw_feed(axes, plan, name, colour):
    time, *_, feed = plan.sample(1000, ["feed"]).T
    axes.fill_between(time, feed, color=colour, linewidth=0)
    axes.text(0.99, 0.93, f"{name}: {plan.duration:.1f} s", transform=axes.transAxes, ha="right", va="top")
    axes.set(ylim=(0, 85), yticks=(0, 40, 80))


def main():
    plans = {method: trajplan.solve(JOB, method=method) for method in METHODS}
    layout = [["path", method] for method in METHODS]
    figure, panels = plt.subplot_mosaic(layout, figsize=(11, 3.2), width_ratios=(2, 3), layout="constrained")
    draw_path(panels["path"], plans["optimal"])
    for (method, name), colour in zip(METHODS.items(), COLOURS, strict=True):
        draw_feed(panels[method], plans[method], name, colour)
        panels[method].set_xlim(0, plans["ptp"].duration)
        panels[method].tick_params(labelbottom=method == "optimal")
    panels["ptp"].set_title("The feed along it, under the same axis limits")
    panels["kcsia"].set_ylabel("feed, mm/s")
    panels["optimal"].set_xlabel("time, s")
    figure.savefig(DOCS / "gains.png", dpi=100)


if __name__ == "__main__":
    main()
