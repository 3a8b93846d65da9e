import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { age } from '../../shared/base/ago.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import { type DistanceUnit, formatDistance } from '../../shared/radio/locator.ts';
import { formatSnr } from '../../shared/spot/both-ways.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { Button } from '../controls.tsx';
import { go, useIsNarrow, useNow } from '../hooks.ts';
import { useUnit } from '../session.ts';
import { COLUMNS, isCalling, type Order, type Row } from './rows.ts';
import { NeedTag, QualityTag } from './tags.tsx';

/** As in table.css. Only the rows in view, and a few beyond, are in the document. */
const ROW_PX = { wide: 25, narrow: 62 };
const SPARE_ROWS = 6;

function placeOf({ dxcc, state, grid, references, comment }: Spot): string {
  const park = references.find(({ id }) => id);
  const country = dxcc?.name.replace('United States', 'USA').replace(/^Fed\. Rep\. of /, '');
  return [country, state, park ? [park.id, park.name].join(' ').trim() : grid?.slice(0, 4), comment]
    .filter(Boolean)
    .join(' · ');
}

function heardBy({ spot, heardBy: one, heardKm, isMine }: Row, unit: DistanceUnit): [short: string, whole: string] {
  if (!one) return ['', ''];
  const [snr, others] = [
    one.snr === undefined ? '' : ` ${formatSnr(one.snr)}`,
    spot.spotterCount > 1 ? ` +${spot.spotterCount - 1}` : '',
  ];
  const away = heardKm === undefined || isMine ? undefined : formatDistance(heardKm, unit);
  return [
    `${isMine ? 'me' : (away ?? one.call)}${snr}${others}`,
    `${one.call}${away ? `, ${away} from you` : ''}${snr && `,${snr}`}${others}`,
  ];
}

interface RowProps {
  row: Row;
  index: number;
  now: number;
  unit: DistanceUnit;
  isSelected: boolean;
  onTune?(spot: Spot): void;
}

function SpotRow({ row, index, now, unit, isSelected, onTune }: RowProps): VNode {
  const { spot, km, bearing } = row;
  const [calls, about, khz] = [isCalling(row, now), spot.position?.approximate ? '≈' : '', formatKhz(spot.frequencyHz)];
  const [short, whole] = heardBy(row, unit);
  const kinds = ['row', calls && 'calling', row.isWanted && 'wanted', spot.qrt && 'stopped', isSelected && 'selected'];
  const open = ({ target }: Event): void =>
    void ((target as HTMLElement).closest('a, button') || go({ fragment: `spot=${spot.id}` }));
  return (
    <tr
      class={kinds.filter(Boolean).join(' ')}
      aria-rowindex={index + 2}
      style={{ borderLeftColor: bandColour(spot.band) }}
      onClick={open}
    >
      <td class="age">{age(Date.parse(spot.lastHeard), now)}</td>
      <td class="who">
        <a class="call" href={`#spot=${spot.id}`}>
          {spot.call}
        </a>
        {row.isWanted && (
          <span class="star" role="img" aria-label="wanted" title="It matches one of your rules">
            ★
          </span>
        )}
      </td>
      <td class="khz">
        {onTune ? (
          <Button label={`Tune to ${spot.call} on ${khz}`} onClick={() => onTune(spot)}>
            {khz}
          </Button>
        ) : (
          khz
        )}
      </td>
      <td class={spot.modeInferred ? 'mode inferred' : 'mode'}>{spot.mode}</td>
      <td class="where" title={placeOf(spot)}>
        {calls && <b class="tag calls">calls you</b>} {placeOf(spot)}
      </td>
      <td class="distance">{km !== undefined && about + formatDistance(km, unit)}</td>
      <td class="bearing">{bearing !== undefined && `${about}${bearing}°`}</td>
      <td class="needs">
        <NeedTag spot={spot} />
      </td>
      <td class="quality">
        <QualityTag spot={spot} />
      </td>
      <td class={row.isMine ? 'by mine' : 'by'} title={whole}>
        {spot.returnPath && (
          <span role="img" aria-label="both ways" title="The path is open both ways">
            ⇄{' '}
          </span>
        )}
        {short}
      </td>
    </tr>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const row = (event.target as HTMLElement).closest('tr');
  const next =
    event.key === 'ArrowDown'
      ? row?.nextElementSibling
      : event.key === 'ArrowUp'
        ? row?.previousElementSibling
        : undefined;
  if (!next) return;
  event.preventDefault();
  next.querySelector('a')?.focus();
}

/** The same rows in the same places, with their new contents. Only rows from further back join them, at the end. */
function heldStill(held: Row[], rows: Row[]): Row[] {
  const [current, known] = [new Map(rows.map((row) => [row.spot.id, row])), new Set(held.map(({ spot }) => spot.id))];
  const older = rows.slice(rows.findLastIndex(({ spot }) => known.has(spot.id)) + 1);
  return [...held.map((row) => current.get(row.spot.id) ?? row), ...older];
}

interface Props extends Pick<RowProps, 'onTune'> {
  rows: Row[];
  selected?: string;
  order: Order;
  onOrder(order: Order): void;
  loadOlder?(): void;
}

export function SpotTable({ rows, selected, order, onOrder, onTune, loadOlder }: Props): VNode {
  const [now, unit, rowPx] = [
    Math.max(useNow(5000), Date.now()),
    useUnit(),
    useIsNarrow() ? ROW_PX.narrow : ROW_PX.wide,
  ];
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const [isPointedAt, setPointedAt] = useState(false);
  // While someone aims at a row or reads further down, new spots must not push the rows away.
  const held = useRef({ rows, order });
  const isHeld = (top > 0 || isPointedAt) && held.current.order === order;
  held.current = { order, rows: isHeld ? heldStill(held.current.rows, rows) : rows };
  const shown = held.current.rows;
  const ids = new Set(isHeld ? shown.map(({ spot }) => spot.id) : []);
  const waiting = isHeld ? rows.filter(({ spot }) => !ids.has(spot.id)).length : 0;
  const first = Math.max(0, Math.floor(top / rowPx) - SPARE_ROWS);
  const visible = shown.slice(first, first + Math.ceil(innerHeight / rowPx) + 2 * SPARE_ROWS);

  function showNew(): void {
    held.current = { rows, order };
    box.current?.scrollTo({ top: 0 });
    setPointedAt(false);
    setTop(0);
  }

  return (
    <div class="list" ref={box} onScroll={(event) => setTop(Math.max(0, event.currentTarget.scrollTop))}>
      {waiting > 0 && (
        <div class="newer">
          <Button kind="chip primary" onClick={showNew}>
            ↑ {waiting} new
          </Button>
        </div>
      )}
      <table aria-label="Spots" aria-rowcount={shown.length + 1}>
        <thead>
          <tr aria-rowindex={1}>
            {Object.entries(COLUMNS).map(([column, [title]]) => {
              const isCurrent = column === order.column;
              return (
                <th
                  key={column}
                  scope="col"
                  class={`head-${column}`}
                  aria-sort={
                    isCurrent ? (order.isReversed === (column === 'distance') ? 'ascending' : 'descending') : undefined
                  }
                >
                  <Button
                    onClick={() =>
                      onOrder({ column: column as Order['column'], isReversed: isCurrent && !order.isReversed })
                    }
                  >
                    {title}
                  </Button>
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody
          style={{ paddingTop: `${first * rowPx}px`, height: `${shown.length * rowPx}px` }}
          onKeyDown={moveFocus}
          onPointerMove={({ pointerType }) => setPointedAt(pointerType === 'mouse')}
          onPointerLeave={() => setPointedAt(false)}
        >
          {visible.map((row, n) => (
            <SpotRow
              key={row.spot.id}
              row={row}
              index={first + n}
              now={now}
              unit={unit}
              isSelected={row.spot.id === selected}
              onTune={onTune}
            />
          ))}
        </tbody>
      </table>
      {loadOlder && (
        <div class="older">
          <Button onClick={loadOlder}>Look further back</Button>
        </div>
      )}
    </div>
  );
}
