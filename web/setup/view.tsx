import type { VNode } from 'preact';
import { HowToGetLink } from '../account/sign-in.tsx';
import { Card } from '../controls.tsx';
import { LogCard } from '../log/log.tsx';
import { useSession } from '../session.ts';
import { Clusters, Feeds, Kst, PskReporter } from './networks.tsx';
import { PhoneAlerts, PhonePage } from './phone.tsx';
import { FollowLog, Operator, RigStep, Wsjtx } from './station.tsx';
import { FaultNote, useFaults } from './troubles.tsx';

function NoDesk(): VNode {
  const [{ desk }, faults] = [useSession(), useFaults()];
  const isLocked = desk.access === 'locked';
  return (
    <Card
      title="WSJT-X, clusters and the rig"
      hint={
        isLocked
          ? 'This browser has not unlocked the station yet. A new link does that.'
          : "These are set on the station's own computer, so that nobody else can change them or tune your rig."
      }
    >
      {faults.map((fault) => (
        <FaultNote key={fault.source.name} fault={fault} />
      ))}
      {isLocked ? (
        <HowToGetLink />
      ) : (
        <p>
          Open the link that Earshot prints there when it starts. To add a station, make a pairing code under{' '}
          <a href="#stations">Service</a>.
        </p>
      )}
    </Card>
  );
}

/** The guide for the first evening, and the place to change any of it later. */
export function Setup(): VNode {
  const { me, desk } = useSession();
  const isHere = desk.state !== undefined;
  if (!desk.access || (desk.access === 'open' && !isHere)) return <p class="hint">…</p>;
  return (
    <>
      <p class="lead">Take what you want, from the top. Each change works at once, and is kept.</p>
      <Operator />
      {isHere ? (
        <>
          <Wsjtx />
          <Clusters />
          <PskReporter />
        </>
      ) : (
        <NoDesk />
      )}
      {me && <Feeds />}
      {isHere && <RigStep />}
      {me ? (
        <>
          <LogCard>{isHere ? <FollowLog /> : <span />}</LogCard>
          <PhoneAlerts />
          <PhonePage />
        </>
      ) : (
        <Card title="Your log and your alerts">
          <a href="#sign-in">Sign in</a> to the service for these.
        </Card>
      )}
      {isHere && <Kst />}
      <p class="lead">
        <a class="button primary" href="#spots">
          Show me the spots
        </a>
      </p>
    </>
  );
}
