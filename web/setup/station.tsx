/** The steps for what is in the shack: the operator, WSJT-X, the rig and the logging program. */
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { api } from '../api.ts';
import { Button, Card, Field, Form, Outcome, Switch, textOf } from '../controls.tsx';
import { askDesk } from '../desk.ts';
import { useAction } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Health, Step, useOpenDesk, Working } from './step.tsx';

const USUAL_WSJTX = '127.0.0.1:2237';

export function Operator(): VNode {
  const { me, desk, refresh } = useSession();
  const { state } = desk;
  const action = useAction(refresh);
  const [call, grid] = state
    ? [state.call ?? state.found?.call, state.grid ?? state.found?.grid]
    : [me?.call, me?.home];
  async function save(data: FormData): Promise<string> {
    const changes = { call: textOf(data, 'call').toUpperCase(), grid: textOf(data, 'grid').toUpperCase() };
    if (state) await desk.save(changes);
    if (me) await api('/v1/account', 'PATCH', changes);
    return 'Saved.';
  }
  return (
    <Card
      title="Your call and locator"
      hint="Clusters want your call, and “near me” needs your locator."
      mark={Boolean(state ? state.call && state.grid : call && grid) && <Working />}
    >
      <Form key={`${call} ${grid}`} onSend={(data) => action.run(() => save(data))}>
        <div class="inline">
          <Field label="My call" name="call" value={call} placeholder="K1ABC" required />
          <Field label="My locator" name="grid" value={grid} placeholder="FN42hn" required />
          <button type="submit" class="primary">
            Save
          </button>
        </div>
      </Form>
      <Outcome of={action} />
    </Card>
  );
}

export function Wsjtx(): VNode {
  const [{ state, save }, action] = [useOpenDesk(), useAction()];
  const { wsjtx = {} } = state.settings;
  const [listen, forward] = [wsjtx.listen ?? USUAL_WSJTX, wsjtx.forward ?? []].map((value) =>
    [value].flat().join(', '),
  );
  const change = (changes: typeof wsjtx): void => action.run(() => save({ wsjtx: { ...wsjtx, ...changes } }));
  const listOf = (data: FormData, name: string): string[] | undefined =>
    textOf(data, name).match(/[^\s,]+/g) ?? undefined;
  const { found } = state;
  return (
    <Step
      title="WSJT-X"
      protocols={['wsjtx']}
      hint="Or JTDX, or MSHV. Earshot listens where it sends: see UDP Server under File, Settings, Reporting."
    >
      {found?.address &&
        found.address !== listen &&
        state.sources.some(({ name, state: its }) => name.startsWith('wsjtx') && its === 'up') && (
          <p>
            {found.program} is set to send to {found.address}.{' '}
            <Button kind="chip" onClick={() => change({ listen: found.address })}>
              Listen there
            </Button>
          </p>
        )}
      <Form
        key={`${listen} ${forward}`}
        onSend={(data) => change({ listen: listOf(data, 'listen') ?? 'off', forward: listOf(data, 'forward') })}
      >
        <div class="inline">
          <Field
            label="Listen on; empty for off"
            name="listen"
            value={listen === 'off' ? '' : listen}
            placeholder={USUAL_WSJTX}
          />
          <Field label="Pass it on to another program" name="forward" value={forward} placeholder="127.0.0.1:2238" />
          <button type="submit">Save</button>
        </div>
      </Form>
      <Switch isOn={wsjtx.highlight ?? false} onChange={(highlight) => change({ highlight })}>
        Mark the calls that my rules want in its window
      </Switch>
      <Switch isOn={wsjtx.answer ?? false} onChange={(answer) => change({ answer })}>
        Let me answer a decode from this page. <b>WSJT-X may then transmit.</b>
      </Switch>
      <Outcome of={action} />
    </Step>
  );
}

const RIGS = { rigctld: 'rigctld://127.0.0.1:4532', flrig: 'flrig://127.0.0.1:12345' };

export function RigStep(): VNode {
  const [{ state, save }, action] = [useOpenDesk(), useAction()];
  const rig = /^(?:off|none)$/i.test(state.settings.rig ?? '') ? '' : (state.settings.rig ?? '');
  const isUp = state.sources.some(({ name, state: its }) => name.startsWith('rig ') && its === 'up');
  const [reads, setReads] = useState<string>();
  useEffect(
    () =>
      void (
        isUp &&
        askDesk<{ says?: string }>('/rig').then(
          ({ says }) => setReads(says),
          () => {},
        )
      ),
    [isUp, state.time],
  );
  const set = (address: string): void => action.run(() => save({ rig: address || null }));
  return (
    <Step
      title="Your rig"
      protocols={['rig']}
      hint="A click on a spot's frequency then tunes it. Earshot talks to Hamlib's rigctld or to flrig, which WSJT-X can share. It never keys the rig."
    >
      {isUp && reads && (
        <p>
          The rig is on <b>{reads}</b>.
        </p>
      )}
      <div class="chips">
        <Button kind="chip" pressed={!rig} onClick={() => set('')}>
          No rig
        </Button>
        {Object.entries(RIGS).map(([name, address]) => (
          <Button key={name} kind="chip" pressed={rig.startsWith(name)} onClick={() => set(address)}>
            {name}
          </Button>
        ))}
      </div>
      <Form key={rig} onSend={(data) => set(textOf(data, 'rig'))}>
        <div class="inline">
          <Field label="Or its address" name="rig" value={rig} placeholder={RIGS.rigctld} />
          <button type="submit">Save</button>
        </div>
      </Form>
      <Outcome of={action} />
    </Step>
  );
}

/** Keeps the log current from what is on this computer. */
export function FollowLog(): VNode {
  const [{ state, save }, action] = [useOpenDesk(), useAction()];
  const [first, ...others] = state.settings.adif ?? [];
  const follow = (file: string): void =>
    action.run(() => save({ adif: file ? [{ file: file.replace(/^"|"$/g, '') }, ...others] : others }));
  return (
    <>
      <Health protocols={['adif', 'logger', 'lotw', 'wavelog']} />
      <Form key={first?.file} onSend={(data) => follow(textOf(data, 'file'))}>
        <div class="inline">
          <Field
            label="Or follow an ADIF file on this computer"
            name="file"
            value={first?.file}
            placeholder="C:\Logs\log.adi"
          />
          <button type="submit">Follow</button>
        </div>
      </Form>
      <Switch
        isOn={state.sources.some(({ name }) => name.startsWith('logger '))}
        onChange={(isOn) => action.run(() => save({ logger: isOn ? { listen: '127.0.0.1:12060' } : null }))}
      >
        Take each QSO from N1MM, DXLog or Log4OM, which send to port 12060
      </Switch>
      {/^\S+:\d+$/.test(state.telnet) && (
        <p class="hint">
          Your logging program can have Earshot's spots too: connect it to {state.telnet}, as to a cluster.
        </p>
      )}
      <Outcome of={action} />
    </>
  );
}
