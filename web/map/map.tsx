import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { MINUTE } from '../../shared/base/time.ts';
import { gridCentre } from '../../shared/radio/locator.ts';
import { bandColour } from '../band-colours.ts';
import { Button } from '../controls.tsx';
import { useNow, useStored } from '../hooks.ts';
import { useSession } from '../session.ts';
import { drawEarth, drawMarks, type Mark, type Point, type Stack, type View } from './draw-map.ts';
import { useCamera } from './use-camera.ts';

const CLICK_PX = 14;
const MOST_LISTED = 60;

function blank(canvas: HTMLCanvasElement | null, { width, height }: View): CanvasRenderingContext2D | undefined {
  const context = width > 50 && height > 50 ? canvas?.getContext('2d') : undefined;
  if (!canvas || !context) return undefined;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

interface Props {
  label: string;
  marks: Mark[];
  selected?: Mark;
  /** Without it, a click only names what is there. */
  onChoose?(mark: Mark): void;
}

/** Two canvases, since the earth changes by the minute and the marks several times a second. */
export function WorldMap({ label, marks, selected, onChoose }: Props): VNode {
  const { home } = useSession();
  const earth = useRef<HTMLCanvasElement>(null);
  const overlay = useRef<HTMLCanvasElement>(null);
  const stacks = useRef<Stack[]>([]);
  const now = useNow(MINUTE);
  const [size, setSize] = useState({ width: 0, height: 0 });
  const [kind, setKind] = useStored<string>('map', 'azimuthal');
  const [opened, setOpened] = useState<Mark[]>([]);
  const { camera, reset, zoomBy, handlers } = useCamera(size.width, size.height, click);
  const view = useMemo(
    (): View => ({ ...size, ...camera, centre: kind === 'azimuthal' && home ? gridCentre(home) : undefined }),
    [size, camera, kind, home],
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
    if (context) stacks.current = drawMarks(context, view, marks, home ? gridCentre(home) : undefined, selected);
  }, [view, marks, home, selected]);

  function choose(next: string): void {
    setKind(next);
    reset();
  }

  function click([x, y]: Point): void {
    const away = ({ point }: Stack): number => Math.hypot(point[0] - x, point[1] - y);
    const there =
      stacks.current.filter((stack) => away(stack) < CLICK_PX).sort((a, b) => away(a) - away(b))[0]?.marks ?? [];
    const only = there.length === 1 && onChoose ? there[0] : undefined;
    setOpened(only ? [] : there);
    if (only) onChoose?.(only);
  }

  return (
    <section class="map" aria-label="Map">
      <canvas ref={earth} />
      <canvas ref={overlay} role="img" aria-label={label} data-zoom={camera.zoom.toFixed(1)} {...handlers} />
      <div class="chips map-tools">
        <Button kind="chip" pressed={!view.centre} onClick={() => choose('world')}>
          World
        </Button>
        {home && (
          <Button kind="chip" pressed={Boolean(view.centre)} onClick={() => choose('azimuthal')}>
            From {home}
          </Button>
        )}
        <Button kind="chip push" label="Zoom in" onClick={() => zoomBy(2)}>
          +
        </Button>
        <Button kind="chip" label="Zoom out" onClick={() => zoomBy(1 / 2)}>
          −
        </Button>
      </div>
      {opened.length > 0 && (
        <div class="stack chips">
          {opened.slice(0, MOST_LISTED).map((mark) => (
            <Button
              key={mark.id}
              kind="chip"
              onClick={() => {
                setOpened([]);
                onChoose?.(mark);
              }}
            >
              <i class="dot" style={{ background: bandColour(mark.band) }} />
              <b class="call">{mark.label}</b> {mark.detail}
            </Button>
          ))}
          {opened.length > MOST_LISTED && <span class="hint">and {opened.length - MOST_LISTED} more: zoom in</span>}
        </div>
      )}
      <p class="legend">
        ● by locator
        <br />○ by call
        <br />◕ several
      </p>
    </section>
  );
}
