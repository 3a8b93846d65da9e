import type { VNode } from 'preact';
import { describeNeed } from '../../shared/log/worked.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { needOf } from './rows.ts';

export function NeedTag({ spot }: { spot: Spot }): VNode | null {
  const need = needOf(spot);
  return need ? (
    <span class={need === 'entity' ? 'tag need top-need' : 'tag need'} title={describeNeed(need, spot)}>
      {need === 'reference'
        ? `new ${spot.references.some(({ programme }) => programme === 'SOTA') ? 'summit' : 'park'}`
        : describeNeed(need, spot)}
    </span>
  ) : null;
}

export function QualityTag({ spot: { quality, doubt, qrt } }: { spot: Spot }): VNode {
  if (qrt)
    return (
      <span class="tag" title="The latest report says that it has stopped">
        QRT
      </span>
    );
  if (doubt)
    return (
      <span class="tag failed" title={describeDoubt(doubt)}>
        {doubt.likelyCall ? `${doubt.likelyCall}?` : 'doubtful'}
      </span>
    );
  return quality === 'good' ? (
    <span class="is-good">good</span>
  ) : (
    <span class="tag" title="Only a skimmer or two have heard it">
      unconfirmed
    </span>
  );
}
