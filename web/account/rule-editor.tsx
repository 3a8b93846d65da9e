import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import { filterFromQuery, filterToQuery } from '../../shared/filter/query.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import type { ChannelView, Rule } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Check, Entry, Field, Form, hoursOf, Outcome, textOf } from '../controls.tsx';
import { go, useAction } from '../hooks.ts';
import { filterText, readFilterText } from '../spots/filter-text.ts';

const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const TRIGGERS = { spot: 'is spotted', 'chat-join': 'joins ON4KST', 'chat-message': 'writes to me on ON4KST' };
const HELPERS = {
  'heardByMe=true': 'Heard by my station',
  'near=me:300': 'Heard within 300 km',
  'minSpotters=2': 'At least 2 spotters',
  'needed=entity': 'New entity',
  'needed=band': 'New on this band',
  'needed=modeGroup': 'New on CW, phone or digital',
  'needed=grid': 'New grid',
  'needed=gridOnBand': 'New grid on this band',
  'needed=state': 'New state',
  'needed=reference': 'New park or summit',
};

interface Preview {
  alerts: number;
  spots: number;
  since: string;
  complete: boolean;
  examples: Spot[];
}

function ruleOf(data: FormData): object {
  const query = readFilterText(textOf(data, 'conditions'));
  query.append('call', textOf(data, 'calls'));
  const weekdays = data.getAll('weekdays');
  const channels = data.getAll('channels');
  return {
    name: textOf(data, 'name') || undefined,
    filter: filterFromQuery(query),
    on: data.getAll('on'),
    urgent: data.has('urgent'),
    hours: hoursOf(data),
    weekdays: weekdays.length === DAYS.length ? null : weekdays,
    channels: channels.length ? channels : null,
  };
}

function PreviewResult({ alerts, spots, since, complete, examples }: Preview): VNode {
  return (
    <div class="preview" role="status">
      <p>
        It would have alerted you <b>{plural(alerts, 'time')}</b>, for {plural(spots, 'spot')},{' '}
        {complete ? 'in the last day' : `since ${ago(since, Date.now())}`}.
      </p>
      <ul>
        {examples.slice(0, 5).map((spot) => (
          <Entry
            key={spot.id}
            title={`${spot.call} ${formatKhz(spot.frequencyHz)} ${spot.mode}`}
            detail={`${spot.dxcc?.name ?? 'No entity'}, ${ago(spot.lastHeard, Date.now())}`}
          />
        ))}
      </ul>
    </div>
  );
}

/** A new rule starts from the filter of the spot list. */
export function RuleEditor({
  rule,
  query,
  channels,
  timeZone,
  onSaved,
}: {
  rule?: Rule;
  query: string;
  channels: ChannelView[];
  timeZone: string;
  onSaved(): void;
}): VNode {
  const action = useAction();
  const [preview, setPreview] = useState<Preview>();
  const start = rule ? filterToQuery(rule.filter) : new URLSearchParams(query);
  const calls = start.getAll('call').join(',').replaceAll(',', ' ');
  for (const name of ['call', 'since', 'until']) start.delete(name);
  // A new rule is urgent while it names calls, until the user says otherwise.
  const [urgent, setUrgent] = useState(rule && Boolean(rule.urgent));
  const [namesCalls, setNamesCalls] = useState(calls !== '');
  const formOf = (event: Event): HTMLFormElement => (event.currentTarget as HTMLInputElement).form as HTMLFormElement;

  function append(form: HTMLFormElement, name: string, text: string): void {
    const input = form.elements.namedItem(name) as HTMLInputElement;
    if (!input.value.includes(text)) input.value = `${input.value} ${text}`.trim();
  }

  function addList(event: Event): void {
    const form = formOf(event);
    const file = (event.currentTarget as HTMLInputElement).files?.[0];
    if (!file) return;
    action.run(async () => {
      const list = await api<{ calls: string[]; skipped: { line: number; text: string }[] }>(
        '/v1/call-lists',
        'POST',
        file,
      );
      append(form, 'calls', list.calls.join(' '));
      setNamesCalls(true);
      return `Added ${plural(list.calls.length, 'call')}.${
        list.skipped.length
          ? ` Skipped: ${list.skipped
              .slice(0, 10)
              .map(({ line, text }) => `“${text}” on line ${line}`)
              .join(', ')}${list.skipped.length > 10 ? ', and more' : ''}.`
          : ''
      }`;
    });
  }

  function save(data: FormData): void {
    action.run(async () => {
      await api(rule ? `/v1/rules/${rule.id}` : '/v1/rules', rule ? 'PATCH' : 'POST', ruleOf(data));
      onSaved();
      go({ fragment: 'rules' });
    });
  }

  function tryIt(event: Event): void {
    const input = ruleOf(new FormData(formOf(event)));
    action.run(async () => setPreview(await api<Preview>('/v1/rules/preview', 'POST', input)));
  }

  return (
    <Card title={rule ? 'Change the rule' : 'New rule'}>
      <Form onSend={save}>
        <div class="fields">
          <Field label="Name" name="name" value={rule?.name} placeholder="Bouvet" />
        </div>
        <label class="field">
          <span>Calls or patterns; leave it empty for any call</span>
          <textarea
            name="calls"
            rows={2}
            placeholder="3Y0* VP8ABC"
            defaultValue={calls}
            onInput={({ currentTarget }) => setNamesCalls(currentTarget.value.trim() !== '')}
          />
        </label>
        <label class="field">
          <span>Or add a list from a text or CSV file</span>
          <input type="file" onChange={addList} />
        </label>
        <Field label="Conditions" name="conditions" value={filterText(start)} placeholder="band=20m,40m not.mode=FT8" />
        <div class="chips">
          {Object.entries(HELPERS).map(([text, title]) => (
            <Button key={text} kind="chip" onClick={(event) => append(formOf(event), 'conditions', text)}>
              + {title}
            </Button>
          ))}
          <a href="/docs#getSpots" target="_blank" rel="noopener">
            All conditions
          </a>
        </div>
        <fieldset>
          <legend>Priority</legend>
          <label class="check">
            <input
              type="checkbox"
              name="urgent"
              checked={urgent ?? namesCalls}
              onChange={({ currentTarget }) => setUrgent(currentTarget.checked)}
            />{' '}
            Urgent: other rules cannot use up its hourly allowance
          </label>
        </fieldset>
        <fieldset>
          <legend>When the station</legend>
          {Object.entries(TRIGGERS).map(([value, label]) => (
            <Check
              key={value}
              name="on"
              value={value}
              label={label}
              checked={(rule?.on ?? ['spot']).some((on) => on === value)}
            />
          ))}
        </fieldset>
        <fieldset>
          <legend>On these days and hours, in {timeZone}</legend>
          {DAYS.map((day) => (
            <Check
              key={day}
              name="weekdays"
              value={day}
              label={day}
              checked={rule?.weekdays?.some((on) => on === day.toLowerCase()) ?? true}
            />
          ))}
          <div class="fields">
            <Field label="From" name="from" type="time" value={rule?.hours?.from} />
            <Field label="Until" name="to" type="time" value={rule?.hours?.to} />
          </div>
        </fieldset>
        <fieldset>
          <legend>Send to; with none ticked, to all your channels</legend>
          {channels.map(({ id, name }) => (
            <Check key={id} name="channels" value={id} label={name} checked={rule?.channels?.includes(id)} />
          ))}
          {!channels.length && (
            <p class="hint">
              You have no channel yet. Save this, then <a href="#channels">add one</a>.
            </p>
          )}
        </fieldset>
        <div class="actions">
          <button type="submit" class="primary" disabled={action.busy}>
            Save rule
          </button>
          <Button onClick={tryIt}>Try on history</Button>
          <a class="button quiet" href="#rules">
            Cancel
          </a>
        </div>
        <Outcome of={action} />
        {preview && <PreviewResult {...preview} />}
      </Form>
    </Card>
  );
}
