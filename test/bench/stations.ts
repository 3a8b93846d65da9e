import { join } from 'node:path';
import { newStationKeys } from '../../edge-agent/config/station-keys.ts';
import { Outlet } from '../../edge-agent/outbound/outlet.ts';
import { SavedRepeats } from '../../edge-agent/outbound/saved-repeats.ts';
import { Spool } from '../../edge-agent/outbound/spool.ts';
import { httpsUplink } from '../../edge-agent/outbound/uplink.ts';
import { Uploader } from '../../edge-agent/outbound/uploader.ts';
import { SOURCE_TYPES } from '../../edge-agent/sources/index.ts';
import { mapConcurrent } from '../../shared/base/collections.ts';
import { seal } from '../../shared/wire/batch.ts';
import { later, scratch } from '../support/scratch.ts';
import { STEP_MS } from './workloads.ts';

export async function enrol(owner, count) {
  return mapConcurrent(Array.from({ length: count }, newStationKeys), 2, async (keys) => {
    await owner.post('/v1/stations', { code: (await owner.post('/v1/invites')).code, publicKey: keys.publicKey });
    return keys;
  });
}

function fail(message) {
  throw new Error(message);
}

/** The agent's own parser, coalescer, spool and uploader for each station, on a clock that the caller turns. */
export async function stationsFor(workload, owner) {
  const root = scratch();
  const { stepMs = STEP_MS } = workload;
  const fleet = { stepMs, time: 0, decodes: 0, requests: 0, calls: new Set(), step, batches, send, close };
  const all = (await enrol(owner, workload.stations)).map((keys) => {
    const spool = new Spool(join(root, keys.id), 1e9, fail);
    const outlet = new Outlet(spool, new SavedRepeats(join(root, keys.id), fail));
    const report = (found) => {
      fleet.decodes++;
      fleet.calls.add(found.call);
      outlet.report(found);
    };
    const uploader = new Uploader(
      spool,
      httpsUplink(owner.url),
      keys,
      ({ state, detail }) => state === 'up' || fail(detail),
    );
    later(() => uploader.stop(0));
    return {
      keys,
      spool,
      outlet,
      uploader,
      receive: SOURCE_TYPES[workload.protocol].decoder(
        { report, warn: fail, now: () => fleet.time, steady: () => fleet.time },
        workload.operator ?? {},
      ),
    };
  });

  /** The stations receive what the workload has for `spanMs`, and then flush. Each also sends its status every five minutes. */
  function step(from, spanMs = stepMs) {
    for (let time = from; time < from + spanMs; time += stepMs) {
      const inputs = workload.at(time);
      const expected = fleet.decodes + [...inputs.values()].reduce((sum, { count }) => sum + count, 0);
      fleet.time = time;
      for (const [n, { outlet, receive }] of all.entries()) {
        for (const read of inputs.get(n)?.reads ?? []) receive(read);
        if ((time + n * 7000) % 300_000) continue;
        const sources = [{ name: 'wsjtx 127.0.0.1:2237', state: 'up', lastHeard: time, reportsPerMinute: 120 }];
        outlet.notice({ kind: 'status', time, version: '1.0.0', sources, backlogBytes: 0 });
      }
      if (!workload.mayDrop && fleet.decodes !== expected) fail('The parser dropped some of the workload');
    }
    for (const { outlet } of all) outlet.flush(fleet.time);
  }

  /** Takes what is spooled, signed, instead of sending it. */
  function batches() {
    const taken = [];
    for (const { spool, keys } of all) {
      for (let next = spool.newest(); next; next = spool.newest()) {
        taken.push(...next.frames.map(({ body }) => seal(body, keys.id, keys.privateKey)));
        spool.remove(next.segment);
        fleet.requests++;
      }
    }
    return taken;
  }

  function send() {
    return Promise.all(all.filter(({ spool }) => !spool.isEmpty).map(({ uploader }) => uploader.wake()));
  }

  function close() {
    for (const { outlet } of all) outlet.close();
  }

  return fleet;
}
