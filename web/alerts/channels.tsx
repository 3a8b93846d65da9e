import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ChannelView } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Field, Form, Outcome } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';

type Input = [name: string, label: string, required?: boolean];

const TYPES: Record<string, [title: string, inputs: Input[]]> = {
  ntfy: [
    'ntfy',
    [
      ['topic', 'Topic', true],
      ['server', 'Server, if not ntfy.sh'],
      ['token', 'Access token, if any'],
    ],
  ],
  telegram: [
    'Telegram',
    [
      ['botToken', 'Bot token', true],
      ['chatId', 'Chat id', true],
    ],
  ],
  discord: ['Discord', [['url', 'Webhook URL', true]]],
  pushover: [
    'Pushover',
    [
      ['token', 'API token', true],
      ['user', 'User key', true],
    ],
  ],
  webhook: ['Webhook', [['url', 'URL', true]]],
};

export async function testChannel({ id, name }: ChannelView): Promise<string> {
  const { sent, reason } = await api<{ sent: boolean; reason?: string }>(`/v1/channels/${id}/test`, 'POST');
  if (!sent) throw new Error(`The test to “${name}” failed: ${reason}.`);
  return `A test went to “${name}”.`;
}

async function enablePush(): Promise<string> {
  if (!('PushManager' in window) || !isSecureContext) {
    throw new Error(
      'This browser offers no push here. It needs HTTPS; on an iPhone, first add this page to the home screen.',
    );
  }
  if ((await Notification.requestPermission()) !== 'granted')
    throw new Error("Notifications are blocked for this page in the browser's settings.");
  const { pushManager } = await navigator.serviceWorker.ready;
  const { publicKey } = await api<{ publicKey: string }>('/v1/push-key');
  // A fresh subscription, so that an older channel of this browser cannot double each alert.
  await (await pushManager.getSubscription())?.unsubscribe();
  await api(`/v1/channels/${localStorage.getItem('pushChannel')}`, 'DELETE').catch(() => {});
  const { endpoint, keys } = (
    await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: publicKey })
  ).toJSON();
  const contact = location.protocol === 'https:' ? location.origin : undefined;
  const { id } = await api<ChannelView>('/v1/channels', 'POST', {
    type: 'webpush',
    name: /Mobi/.test(navigator.userAgent) ? 'Phone' : 'Browser',
    endpoint,
    keys,
    contact,
  });
  localStorage.setItem('pushChannel', id);
  return 'This device will get your alerts.';
}

export function Channels(): VNode {
  const { data, error, reload } = useApi<{ channels: ChannelView[] }>('/v1/channels');
  const listAction = useAction(reload);
  const addAction = useAction(reload);
  const [type, setType] = useState('ntfy');

  async function add(fields: FormData, form: HTMLFormElement): Promise<string> {
    const { secret } = await api<{ secret?: string }>('/v1/channels', 'POST', {
      type,
      ...Object.fromEntries([...fields].filter(([, value]) => value !== '')),
    });
    form.reset();
    return secret ? `Added. Its signing secret, shown only now: ${secret}` : 'Added. Send it a test.';
  }

  return (
    <>
      <Card title="Channels" hint="Where your alerts go.">
        <ul>
          {data?.channels.map((channel) => (
            <Entry
              key={channel.id}
              title={
                <>
                  {channel.name} {channel.disabled && <span class="tag failed">switched off</span>}
                </>
              }
              detail={[channel.type, channel.target, channel.disabled].filter(Boolean).join(' · ')}
            >
              <Button onClick={() => listAction.run(() => testChannel(channel))}>Send a test</Button>
              <Button
                kind="danger"
                onClick={() =>
                  confirm(`Delete “${channel.name}”?`) &&
                  listAction.run(() => api(`/v1/channels/${channel.id}`, 'DELETE'))
                }
              >
                Delete
              </Button>
            </Entry>
          ))}
        </ul>
        <Button kind="primary" onClick={() => listAction.run(enablePush)}>
          Notify this device
        </Button>
        <Outcome of={{ ...listAction, error: error ?? listAction.error }} />
      </Card>
      <Card title="Add a channel">
        <div class="chips">
          {Object.entries(TYPES).map(([name, [title]]) => (
            <Button key={name} kind="chip" pressed={name === type} onClick={() => setType(name)}>
              {title}
            </Button>
          ))}
        </div>
        <Form key={type} onSend={(fields, form) => addAction.run(() => add(fields, form))}>
          <div class="fields">
            {TYPES[type]?.[1].map(([name, label, required]) => (
              <Field key={name} name={name} label={label} required={required} />
            ))}
            <Field name="name" label="Name" placeholder={type} />
          </div>
          <button type="submit" disabled={addAction.busy}>
            Add channel
          </button>
          <Outcome of={addAction} />
        </Form>
      </Card>
    </>
  );
}
