import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { plural } from '../../shared/base/text.ts';
import { describeTerms } from '../../shared/filter/describe.ts';
import { filterFromQuery, filterToQuery } from '../../shared/filter/query.ts';
import { queryOf, type Term, termsOf, understand, withTerms } from '../../shared/filter/words.ts';
import type { ChannelView, Rule } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Check, Field, Form, hoursOf, Outcome, Switch, textOf } from '../controls.tsx';
import { TermChips, WordsBox } from '../filter/words-box.tsx';
import { go, useAction } from '../hooks.ts';
import { nearKm, useMe, useUnit, useWords } from '../session.ts';
import { type Preview, PreviewResult } from './preview.tsx';
import { RulePickers } from './rule-pickers.tsx';
import { startersFor } from './starters.ts';

const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const TRIGGERS = { spot: 'is spotted', 'chat-join': 'joins ON4KST', 'chat-message': 'writes to me on ON4KST' };

const namesCalls = (terms: Term[]): boolean => terms.some(([name]) => name === 'call' || name === 'baseCall');

interface Props {
  rule?: Rule;
  query: string;
  channels: ChannelView[];
  onSaved(): void;
}

/** A new rule starts from the filter of the spot list. */
export function RuleEditor({ rule, query, channels, onSaved }: Props): VNode {
  const [action, words, unit, { timeZone }] = [useAction(), useWords(), useUnit(), useMe()];
  const [preview, setPreview] = useState<Preview>();
  const [first] = useState(() =>
    termsOf(rule ? filterToQuery(rule.filter) : new URLSearchParams(query)).filter(
      ([name]) => name !== 'since' && name !== 'until',
    ),
  );
  const [terms, setTerms] = useState(first);
  const [starter, setStarter] = useState<{ name: string; terms: Term[] }>();
  // A new rule is urgent while it names calls, until the user says otherwise.
  const [urgent, setUrgent] = useState(rule && Boolean(rule.urgent));
  const typed = useRef('');
  const props = { terms, onChange: setTerms };

  /** What is still in the box counts too, and a word that was not understood must not be dropped in silence. */
  function ruleOf(data: FormData): object {
    const { terms: more, faults } = understand(typed.current, words);
    if (faults.length) throw new Error(faults[0]);
    const all = more.length ? withTerms(terms, more) : terms;
    const [weekdays, chosen] = [data.getAll('weekdays'), data.getAll('channels')];
    return {
      name: textOf(data, 'name') || (starter?.terms === all ? starter.name : describeTerms(all, words).slice(0, 80)),
      filter: rule && all === first ? rule.filter : filterFromQuery(queryOf(all)),
      on: data.getAll('on'),
      urgent: urgent ?? namesCalls(all),
      hours: hoursOf(data),
      weekdays: weekdays.length === DAYS.length ? null : weekdays,
      channels: chosen.length ? chosen : null,
    };
  }

  async function addList(file: File): Promise<string> {
    const { calls, skipped } = await api<{ calls: string[]; skipped: { line: number; text: string }[] }>(
      '/v1/call-lists',
      'POST',
      file,
    );
    setTerms(
      withTerms(
        terms,
        calls.map((call) => ['call', call]),
      ),
    );
    const named = skipped.slice(0, 10).map(({ line, text }) => `“${text}” on line ${line}`);
    return `Added ${plural(calls.length, 'call')}.${skipped.length ? ` Skipped: ${named.join(', ')}${skipped.length > 10 ? ', and more' : ''}.` : ''}`;
  }

  function save(data: FormData): void {
    action.run(async () => {
      await api(rule ? `/v1/rules/${rule.id}` : '/v1/rules', rule ? 'PATCH' : 'POST', ruleOf(data));
      onSaved();
      go({ fragment: 'rules' });
    });
  }

  function tryIt({ currentTarget }: Event): void {
    const data = new FormData((currentTarget as HTMLButtonElement).form as HTMLFormElement);
    action.run(async () => setPreview(await api<Preview>('/v1/rules/preview', 'POST', ruleOf(data))));
  }

  return (
    <Card title={rule ? 'Change the rule' : 'New rule'}>
      <Form onSend={save}>
        {!rule && (
          <fieldset class="chips">
            <legend>Start from</legend>
            {startersFor(`me:${nearKm(unit)}`).map((one) => (
              <Button
                key={one.name}
                kind="chip"
                pressed={starter?.name === one.name && starter.terms === terms}
                onClick={() => {
                  setStarter(one);
                  setTerms(one.terms);
                }}
              >
                {one.name}
              </Button>
            ))}
          </fieldset>
        )}
        <fieldset class="chips">
          <legend>Calls, places, or anything else</legend>
          <WordsBox
            {...props}
            label="Calls, places, or anything else"
            onPending={(text) => Object.assign(typed, { current: text })}
          />
          <TermChips {...props} />
        </fieldset>
        <RulePickers {...props} />
        <p class="preview sentence" role="status">
          Alert me on: <b>{describeTerms(terms, words)}.</b>
        </p>
        <div class="fields">
          <Field label="Name" name="name" value={rule?.name} placeholder="Made from the words above" />
        </div>
        <Switch isOn={urgent ?? namesCalls(terms)} onChange={setUrgent}>
          Urgent: other rules cannot use up its hourly allowance
        </Switch>
        <details open={Boolean(rule?.hours ?? rule?.weekdays) || rule?.on?.some((on) => on !== 'spot')}>
          <summary>A list of calls from a file, hours, and ON4KST</summary>
          <label class="field">
            <span>Add calls from a text or CSV file</span>
            <input
              type="file"
              onChange={({ currentTarget: { files } }) => files?.[0] && action.run(() => addList(files[0] as File))}
            />
          </label>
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
        </details>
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
