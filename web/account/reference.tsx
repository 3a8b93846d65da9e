/** The owner's corrections to the country data, and the spotters that the service cannot place. */
import type { VNode } from 'preact';
import { MINUTE } from '../../shared/base/time.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { describeUnplaced } from '../../shared/wire/advice.ts';
import type { Correction, FeedStatus } from '../../shared/wire/feeds.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Field, Form, Outcome, textOf } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';

const useFeeds = (): FeedStatus[] | undefined => useApi<{ feeds: FeedStatus[] }>('/v1/feeds', 10 * MINUTE).data?.feeds;

export function Unplaced(): VNode | null {
  const feeds = useFeeds();
  const spots = useApi<{ spots: Spot[] }>('/v1/recent').data?.spots;
  const advice = feeds && spots && describeUnplaced(spots, feeds);
  return advice ? (
    <p class="hint unplaced">
      {advice.says} {advice.fix}
    </p>
  ) : null;
}

export function Corrections(): VNode {
  const { data, reload } = useApi<{ corrections: Correction[] }>('/v1/corrections');
  const entities = useApi<{ entities: { id: number; name: string }[] }>('/v1/entities').data?.entities;
  const action = useAction(reload);
  const pathOf = (call: string): string => `/v1/corrections/${encodeURIComponent(call)}`;

  async function add(fields: FormData, form: HTMLFormElement): Promise<void> {
    const entity = entities?.find(({ name }) => name.toLowerCase() === textOf(fields, 'entity').toLowerCase())?.id;
    if (!entity) throw new Error('Choose an entity from the list.');
    await api(pathOf(textOf(fields, 'call')), 'PUT', { entity });
    form.reset();
  }

  return (
    <Card
      title="Correct a call's entity"
      hint="For a DXpedition that the country data does not know yet. It holds from the call's next report."
    >
      <ul>
        {data?.corrections.map(({ call, name }) => (
          <Entry key={call} title={call} detail={name}>
            <Button onClick={() => action.run(() => api(pathOf(call), 'DELETE'))}>Take back</Button>
          </Entry>
        ))}
      </ul>
      <Form onSend={(fields, form) => action.run(() => add(fields, form))}>
        <div class="fields">
          <Field label="Call" name="call" placeholder="3Y0L" required />
          <Field label="Its entity" name="entity" list="all-entities" placeholder="Peter 1 Island" required />
        </div>
        <datalist id="all-entities">
          {entities?.map(({ id, name }) => (
            <option key={id} value={name} />
          ))}
        </datalist>
        <button type="submit">Correct</button>
        <Outcome of={action} />
      </Form>
    </Card>
  );
}
