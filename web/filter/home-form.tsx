import type { VNode } from 'preact';
import { parseGrid } from '../../shared/radio/locator.ts';
import { api } from '../api.ts';
import { Field, Form, Outcome, textOf } from '../controls.tsx';
import { useAction, useStored } from '../hooks.ts';
import { useSession } from '../session.ts';

/** Asks for the viewer's locator. Without an account, the browser keeps it. */
export function HomeForm(): VNode {
  const { me, home, refresh } = useSession();
  const [, remember] = useStored<string>('home', '');
  const action = useAction(refresh);
  async function save(text: string): Promise<void> {
    const grid = parseGrid(text);
    if (!grid) throw new Error('A locator looks like FN42 or FN42hn.');
    if (me) await api('/v1/account', 'PATCH', { grid });
    else remember(grid);
  }
  return (
    <Form onSend={(data) => action.run(() => save(textOf(data, 'home')))}>
      <div class="inline">
        <Field label="My locator, for distances and “near me”" name="home" value={home} placeholder="FN42" required />
        <button type="submit">Save</button>
      </div>
      <Outcome of={action} />
    </Form>
  );
}
