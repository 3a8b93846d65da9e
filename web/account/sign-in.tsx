import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { DeskState } from '../../shared/wire/desk.ts';
import { ApiError, api, type Me, token } from '../api.ts';
import { Button, Card, Field, Form, Outcome, textOf } from '../controls.tsx';
import { askDesk, unlockDesk } from '../desk.ts';
import { go, useAction } from '../hooks.ts';
import { useSession } from '../session.ts';

export function HowToGetLink(): VNode {
  return (
    <ul class="steps">
      <li>
        If Earshot runs on this computer, stop it and start it again: it prints a new link each time. Or leave it
        running, and type <code>npm run earshot link</code> in a second window.
      </li>
      <li>
        On a station that feeds a club, <code>earshot-agent desk</code> prints a link for its desk.
      </li>
      <li>In a browser that is signed in already, open Setup and show the QR code.</li>
      <li>Otherwise, ask the owner of this service for a sign-in link.</li>
    </ul>
  );
}

/** A station that has never been set up begins with the guide. */
async function firstView(hasDesk: boolean): Promise<string> {
  const settings = hasDesk ? (await askDesk<DeskState>('/state')).settings : undefined;
  return settings && !settings.call && !settings.cluster?.length ? 'setup' : '';
}

export function SignIn({ code, deskCode }: { code: string; deskCode: string }): VNode {
  const { me, refresh } = useSession();
  const action = useAction(refresh);
  const [isAsking, setAsking] = useState(false);

  async function withCode(secret: string, hasDesk: boolean): Promise<void> {
    const session = await api<{ token: string }>('/v1/sessions', 'POST', { code: secret }).catch((error) => {
      throw error instanceof ApiError && error.status === 403
        ? new Error('This link has been used, or is too old. Each works only once.')
        : error;
    });
    token.set(session.token);
    // The code leaves the address bar and the history.
    if (/^#(?:code|sign-in)/.test(location.hash)) go({ fragment: await firstView(hasDesk) }, true);
  }

  async function withToken(text: string): Promise<void> {
    token.set(text);
    await api<Me>('/v1/account').catch((error) => {
      token.set(null);
      throw error;
    });
    if (location.hash === '#sign-in') go({ fragment: '' }, true);
  }

  async function withTyped(text: string): Promise<void> {
    const secret = text.replace(/^.*#code=/, '');
    return text.startsWith('es_') ? withToken(text) : withCode(secret, await unlockDesk(secret));
  }

  async function withLink(): Promise<void> {
    const hasDesk = await unlockDesk(code || deskCode);
    if (deskCode && !hasDesk) throw new Error('This link has been used, or is too old. Each works only once.');
    if (deskCode) return go({ fragment: await firstView(true) }, true);
    // The link that unlocks the desk is the owner's own, so the owner need not be asked.
    return !me || (hasDesk && me.owner) ? withCode(code, hasDesk) : setAsking(true);
  }
  useEffect(() => void ((code || deskCode) && action.run(withLink)), []);

  if (isAsking && !action.error) {
    return (
      <Card
        title="You are signed in already"
        hint="Using this link signs you out of the account that you are in now, and uses the link up."
      >
        <div class="actions">
          <a class="button primary" href="/">
            Stay as I am
          </a>
          <Button onClick={() => action.run(() => withCode(code, false))}>Use the link</Button>
        </div>
      </Card>
    );
  }
  return (
    <Card
      title="Sign in"
      hint="Spots are open to all. Alerts, your log and your stations need an account. There are no passwords: you sign in with a link."
    >
      <Outcome of={action} />
      <h3>How to get a new link</h3>
      <HowToGetLink />
      <Form onSend={(data) => action.run(() => withTyped(textOf(data, 'secret')))}>
        <div class="fields">
          <Field label="Invite, pairing code or token" name="secret" type="password" required />
        </div>
        <button type="submit" class="primary" disabled={action.busy}>
          Sign in
        </button>
      </Form>
    </Card>
  );
}
