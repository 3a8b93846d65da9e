import type { VNode } from 'preact';
import { describeTerms } from '../../shared/filter/describe.ts';
import { filterToQuery } from '../../shared/filter/query.ts';
import { termsOf } from '../../shared/filter/words.ts';
import type { ChannelView, RuleView } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Outcome } from '../controls.tsx';
import { go, useAction, useApi } from '../hooks.ts';
import { useMe, useWords } from '../session.ts';
import { RuleEditor } from './rule-editor.tsx';

export function Rules({ query, argument }: { query: string; argument: string }): VNode {
  const [me, words] = [useMe(), useWords()];
  const { data, error, reload } = useApi<{ rules: RuleView[] }>('/v1/rules');
  const channels = useApi<{ channels: ChannelView[] }>('/v1/channels').data?.channels;
  const action = useAction(reload);
  if (argument && data && channels) {
    return (
      <RuleEditor
        key={argument}
        rule={data.rules.find(({ id }) => id === argument)}
        query={query}
        channels={channels}
        onSaved={reload}
      />
    );
  }
  return (
    <Card title="Rules" hint={`A rule alerts you once for each call, band and mode in ${me.cooldownMinutes} minutes.`}>
      {channels?.length === 0 && (
        <p class="outcome bad">
          Alerts have nowhere to go until you <a href="#channels">add a channel</a>.
        </p>
      )}
      <ul>
        {data?.rules.map(({ id, name, filter, paused, urgent, warnings }) => (
          <Entry
            key={id}
            title={
              <>
                {name} {urgent && <span class="tag need">urgent</span>} {paused && <span class="tag">paused</span>}
              </>
            }
            detail={
              <>
                {describeTerms(termsOf(filterToQuery(filter)), words)}.
                {warnings?.map((text) => (
                  <p key={text} class="outcome bad">
                    {text}
                  </p>
                ))}
              </>
            }
          >
            <a class="button" href={`#rules=${id}`}>
              Change
            </a>
            <Button onClick={() => action.run(() => api(`/v1/rules/${id}`, 'PATCH', { paused: !paused }))}>
              {paused ? 'Resume' : 'Pause'}
            </Button>
            <Button
              kind="danger"
              onClick={() => confirm(`Delete “${name}”?`) && action.run(() => api(`/v1/rules/${id}`, 'DELETE'))}
            >
              Delete
            </Button>
          </Entry>
        ))}
      </ul>
      <Button kind="primary" onClick={() => go({ query: '', fragment: 'rules=new' })}>
        New rule
      </Button>
      <Outcome of={{ error: error ?? action.error }} />
    </Card>
  );
}
