import type { VNode } from 'preact';
import { SECOND } from '../../shared/base/time.ts';
import { BANDS } from '../../shared/radio/bands.ts';
import { formatDistance } from '../../shared/radio/locator.ts';
import { type Opening, WORLD_PARTS } from '../../shared/spot/openings.ts';
import { bandColour } from '../band-colours.ts';
import { Card, Outcome } from '../controls.tsx';
import { HomeForm } from '../filter/home-form.tsx';
import { useApi } from '../hooks.ts';
import { nearKm, useSession, useUnit } from '../session.ts';

function Part({ opening: { part, heard, hearing } }: { opening: Opening }): VNode {
  const [kind, sign, words] =
    heard && hearing ? ['sent', '⇄', 'both ways'] : heard ? ['', '←', 'heard here'] : ['held', '→', 'hears us'];
  return (
    <li class={`tag ${kind}`} title={`${heard} heard here, and ${hearing} hearing your area`}>
      <span role="img" aria-label={words}>
        {sign}
      </span>{' '}
      {part}{' '}
      <span class="counts">
        {heard}/{hearing}
      </span>
    </li>
  );
}

export function Openings(): VNode {
  const [{ home }, unit] = [useSession(), useUnit()];
  const { data, error } = useApi<{ openings: Opening[] }>(
    home && `/v1/openings?near=${home}:${nearKm(unit)}`,
    30 * SECOND,
  );
  if (!home)
    return (
      <Card title="Open from my area now">
        <HomeForm />
      </Card>
    );
  const openings = data?.openings ?? [];
  const bands = BANDS.filter((band) => openings.some((one) => one.band === band)).reverse();
  const area = `within ${formatDistance(nearKm(unit), unit)} of ${home}`;
  return (
    <Card
      title="Open from my area now"
      hint={
        bands.length
          ? `In the last 15 minutes, ${area}. ⇄ is open both ways, ← is only heard here, and → only hears us. The figures are the stations heard, and the receivers that hear us.`
          : `Nothing has been reported ${area} in the last 15 minutes. PSK Reporter, under Setup, brings hundreds of receivers.`
      }
    >
      <dl class="openings">
        {bands.map((band) => (
          <div key={band} class="opening">
            <dt>
              <i class="dot" style={{ background: bandColour(band) }} /> {band}
            </dt>
            <dd>
              <ul class="chips">
                {WORLD_PARTS.flatMap((part) => openings.filter((one) => one.band === band && one.part === part)).map(
                  (one) => (
                    <Part key={one.part} opening={one} />
                  ),
                )}
              </ul>
            </dd>
          </div>
        ))}
      </dl>
      <Outcome of={{ error }} />
    </Card>
  );
}
