import type { VNode } from 'preact';
import { filterToQuery } from '../../shared/filter/query.ts';
import type { ChannelView, RuleView } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Outcome } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';
import { filterText } from '../spots/filter-text.ts';
import type { PageProps } from './page.ts';
import { RuleEditor } from './rule-editor.tsx';

export function Rules({ me, query, argument }: PageProps): VNode {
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
        timeZone={me.timeZone}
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
                <code>{filterText(filterToQuery(filter)).slice(0, 200) || 'every spot'}</code>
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
      <a class="button primary" href="/#rules=new">
        New rule
      </a>
      <Outcome of={{ error: error ?? action.error }} />
    </Card>
  );
}
