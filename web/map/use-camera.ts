/** Dragging, the wheel and a pinch. */
import { useRef, useState } from 'preact/hooks';
import type { Point, View } from './draw-map.ts';

export type Camera = Pick<View, 'zoom' | 'pan'>;

const WHOLE: Camera = { zoom: 1, pan: [0, 0] };
const MOST_ZOOM = 64;
const CLICK_PX = 5;

/** What lay under `from`, measured from the middle of the map, lies under `to` afterwards. */
export function moved({ zoom: old, pan }: Camera, factor: number, from: Point, to: Point, size: Point): Camera {
  const zoom = Math.max(1, Math.min(MOST_ZOOM, old * factor));
  const shift = (n: 0 | 1): number => {
    const most = (size[n] / 2) * (1 - 1 / zoom);
    return Math.max(-most, Math.min(most, pan[n] - from[n] / old + to[n] / zoom));
  };
  return { zoom, pan: [shift(0), shift(1)] };
}

interface Controls {
  camera: Camera;
  reset(): void;
  zoomBy(factor: number): void;
  handlers: Record<
    'onPointerDown' | 'onPointerMove' | 'onPointerUp' | 'onPointerCancel',
    (event: PointerEvent) => void
  > & { onWheel(event: WheelEvent): void };
}

export function useCamera(width: number, height: number, onClick: (point: Point) => void): Controls {
  const [camera, setCamera] = useState(WHOLE);
  const fingers = useRef(new Map<number, Point>()).current;
  const travelled = useRef(0);
  const pointOf = ({ offsetX, offsetY }: MouseEvent): Point => [offsetX - width / 2, offsetY - height / 2];
  const move = (factor: number, from: Point, to = from): void =>
    setCamera((old) => moved(old, factor, from, to, [width, height]));

  function grip(): { middle: Point; spread: number } {
    const [a = [0, 0], b = a] = [...fingers.values()];
    return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], spread: Math.hypot(a[0] - b[0], a[1] - b[1]) || 1 };
  }

  return {
    camera,
    reset: () => setCamera(WHOLE),
    zoomBy: (factor) => move(factor, [0, 0]),
    handlers: {
      onWheel(event) {
        event.preventDefault();
        move(2 ** Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 8 : 300))), pointOf(event));
      },
      onPointerDown(event) {
        (event.currentTarget as Element).setPointerCapture(event.pointerId);
        travelled.current = fingers.size ? Infinity : 0;
        fingers.set(event.pointerId, pointOf(event));
      },
      onPointerMove(event) {
        if (!fingers.has(event.pointerId)) return;
        const before = grip();
        fingers.set(event.pointerId, pointOf(event));
        const { middle, spread } = grip();
        travelled.current += Math.hypot(middle[0] - before.middle[0], middle[1] - before.middle[1]);
        move(spread / before.spread, before.middle, middle);
      },
      onPointerUp(event) {
        if (fingers.delete(event.pointerId) && travelled.current < CLICK_PX) onClick([event.offsetX, event.offsetY]);
      },
      onPointerCancel: ({ pointerId }) => void fingers.delete(pointerId),
    },
  };
}
