import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { MINUTE } from '../../shared/base/time.ts';
import { gridCentre } from '../../shared/radio/locator.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { Button } from '../controls.tsx';
import { go, useNow } from '../hooks.ts';
import { drawEarth, drawSpots, type Point, type View } from './draw-map.ts';

const CLICK_PX = 14;

function blank(canvas: HTMLCanvasElement | null, { width, height }: View): CanvasRenderingContext2D | undefined {
  const context = width > 50 && height > 50 ? canvas?.getContext('2d') : undefined;
  if (!canvas || !context) return undefined;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/** Two canvases, since the earth changes by the minute and the spots several times a second. */
export function SpotMap({ spots, home, selected }: { spots: Spot[]; home?: string; selected?: Spot }): VNode {
  const earth = useRef<HTMLCanvasElement>(null);
  const overlay = useRef<HTMLCanvasElement>(null);
  const placed = useRef<[Point, Spot][]>([]);
  const dragged = useRef(0);
  const now = useNow(MINUTE);
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [isAzimuthal, setAzimuthal] = useState(localStorage.getItem('map') === 'azimuthal');
  const [{ zoom, pan }, setCamera] = useState({ zoom: 1, pan: [0, 0] as Point });
  const view = useMemo(
    (): View => ({ ...size, zoom, pan, centre: isAzimuthal && home ? gridCentre(home) : undefined }),
    [size, zoom, pan, isAzimuthal, home],
  );

  useEffect(() => {
    const canvas = earth.current as HTMLCanvasElement;
    // A new size object also repaints in the new colours.
    const measure = (): void => setSize({ width: canvas.clientWidth, height: canvas.clientHeight });
    const observer = new ResizeObserver(measure);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    observer.observe(canvas);
    scheme.onchange = measure;
    addEventListener('themechange', measure);
    return () => {
      observer.disconnect();
      scheme.onchange = null;
      removeEventListener('themechange', measure);
    };
  }, []);
  useEffect(() => {
    const context = blank(earth.current, view);
    if (context) drawEarth(context, view, now);
  }, [view, now]);
  useEffect(() => {
    const context = blank(overlay.current, view);
    if (context) placed.current = drawSpots(context, view, spots, home ? gridCentre(home) : undefined, selected);
  }, [view, spots, home, selected]);

  function choose(azimuthal: boolean): void {
    localStorage.setItem('map', azimuthal ? 'azimuthal' : 'world');
    setAzimuthal(azimuthal);
    setCamera({ zoom: 1, pan: [0, 0] });
  }

  function drag({ buttons, movementX, movementY }: PointerEvent): void {
    if (!buttons || zoom === 1) return;
    dragged.current += Math.hypot(movementX, movementY);
    setCamera((old) => ({ zoom, pan: [old.pan[0] + movementX / zoom, old.pan[1] + movementY / zoom] }));
  }

  function release({ offsetX, offsetY }: PointerEvent): void {
    const away = ([[x, y]]: [Point, Spot]): number => Math.hypot(x - offsetX, y - offsetY);
    const [nearest] = placed.current.filter((entry) => away(entry) < CLICK_PX).sort((a, b) => away(a) - away(b));
    if (nearest && dragged.current < 5) go({ fragment: `spot=${nearest[1].id}` });
    dragged.current = 0;
  }

  return (
    <section class="map" aria-label="Map">
      <canvas ref={earth} />
      <canvas
        ref={overlay}
        role="img"
        aria-label="The listed spots, with paths from their spotters"
        onPointerMove={drag}
        onPointerUp={release}
      />
      <div class="chips map-tools">
        <Button kind="chip" pressed={!view.centre} onClick={() => choose(false)}>
          World
        </Button>
        {home && (
          <Button kind="chip" pressed={Boolean(view.centre)} onClick={() => choose(true)}>
            From {home}
          </Button>
        )}
        <button
          type="button"
          class="chip push"
          aria-label="Zoom in"
          onClick={() => setCamera({ zoom: Math.min(16, zoom * 2), pan })}
        >
          +
        </button>
        <button
          type="button"
          class="chip"
          aria-label="Zoom out"
          onClick={() => setCamera({ zoom: Math.max(1, zoom / 2), pan: zoom > 2 ? pan : [0, 0] })}
        >
          −
        </button>
      </div>
      <p class="legend">● by locator &nbsp; ○ approximate, by call</p>
    </section>
  );
}
