import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { unique } from '../../shared/base/collections.ts';
import { formatHhmm } from '../../shared/base/time.ts';
import { roomName } from '../../shared/radio/chat-rooms.ts';
import type { ChatUser, NoticeOf } from '../../shared/wire/notice.ts';
import { Button, Card, Outcome } from '../controls.tsx';
import { useApi } from '../hooks.ts';

type Message = Omit<NoticeOf<'chat'>, 'time'> & { time: string };

export function Chat(): VNode {
  const { data, error } = useApi<{ messages: Message[] }>('/v1/chat?limit=300', 4000);
  const presence = useApi<{ rooms: { room: number; users: ChatUser[] }[] }>('/v1/presence', 15_000).data?.rooms ?? [];
  const [chosen, choose] = useState<number>();
  const rooms = unique([...presence, ...(data?.messages ?? [])].map(({ room }) => room)).sort((a, b) => a - b);
  const room = chosen ?? rooms[0];
  const users = presence.find((entry) => entry.room === room)?.users ?? [];
  const hint = rooms.length
    ? 'Only you see this. To write, run earshot-agent kst say TEXT at your station.'
    : 'Nothing yet. Join ON4KST under Setup.';
  return (
    <Card title="ON4KST" hint={hint}>
      <div class="chips">
        {rooms.map((number) => (
          <Button key={number} kind="chip" pressed={number === room} onClick={() => choose(number)}>
            {roomName(number)}
          </Button>
        ))}
      </div>
      <div class="chat">
        <ul aria-label="Messages">
          {data?.messages
            .filter((message) => message.room === room)
            .map((message) => (
              <li key={message.time + message.from + message.text} class={message.toMe ? 'to-me' : undefined}>
                <time class="hint">{formatHhmm(Date.parse(message.time))}</time> <b class="call">{message.from}</b>
                {message.to && (
                  <span class="hint">
                    {' '}
                    to {message.to}
                    {message.private && ', privately'}
                  </span>
                )}{' '}
                {message.text}
              </li>
            ))}
        </ul>
        <ul aria-label="Present">
          {users
            .toSorted((a, b) => a.call.localeCompare(b.call))
            .map(({ call, grid, name, away }) => (
              <li key={call} title={name}>
                <span class="call">{call}</span>{' '}
                <span class="hint">
                  {grid}
                  {away && ' away'}
                </span>
              </li>
            ))}
        </ul>
      </div>
      <Outcome of={{ error }} />
    </Card>
  );
}
