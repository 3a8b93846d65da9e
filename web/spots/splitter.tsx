import type { VNode } from 'preact';

const [LEAST, MOST] = [20, 70];

/** The handle between the list and the map. `share` is the map's part of the width, in percent. */
export function Splitter({ share, onChange }: { share: number; onChange(share: number): void }): VNode {
  const set = (percent: number): void => onChange(Math.round(Math.max(LEAST, Math.min(MOST, percent)) * 10) / 10);
  return (
    // biome-ignore lint/a11y/useSemanticElements: an hr cannot be moved
    <div
      class="splitter"
      role="separator"
      tabIndex={0}
      aria-label="Width of the map"
      aria-orientation="vertical"
      aria-valuenow={share}
      aria-valuemin={LEAST}
      aria-valuemax={MOST}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={({ currentTarget, pointerId, clientX }) =>
        currentTarget.hasPointerCapture(pointerId) && set(100 - (clientX / innerWidth) * 100)
      }
      onKeyDown={({ key }) => /^Arrow(?:Left|Right)$/.test(key) && set(share + (key === 'ArrowLeft' ? 5 : -5))}
    />
  );
}
