import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { newStationKeys } from '../../../edge-agent/config/station-keys.ts';
import { Spool } from '../../../edge-agent/outbound/spool.ts';
import { httpsUplink, mayBeUplink } from '../../../edge-agent/outbound/uplink.ts';
import { Uploader, untilMark } from '../../../edge-agent/outbound/uploader.ts';
import { endpoint } from '../../support/peers.ts';
import { scratch } from '../../support/scratch.ts';

const receipt = (more) => [200, {}, JSON.stringify({ accepted: [true], ...more })];

test('it goes over to the address that the service names, and back, with the same batch, when that fails', async () => {
  const cheap = await endpoint((_, n) => (n < 3 ? receipt() : 502));
  const service = await endpoint(() => receipt({ uplink: cheap.url }));
  const uplink = httpsUplink(service.url);
  for (const text of 'abcde')
    expect((await uplink([Buffer.from(text)], '', new AbortController().signal)).accepted).toEqual([true]);
  const sent = ({ requests }) => requests.map((request) => atob(request.json().batches[0])).join('');
  expect([sent(service), sent(cheap)]).toEqual(['ade', 'bcd']);
});

test.each([
  ['https://abc123.lambda-url.eu-west-1.on.aws', true],
  ['http://abc123.lambda-url.eu-west-1.on.aws', false],
  ['https://abc123.lambda-url.eu-west-1.on.aws.example.org', false],
  ['https://example.org/abc.lambda-url.eu-west-1.on.aws', false],
  ['http://127.0.0.1:4532', false],
  ['http://192.168.1.1', false],
])('a remote service may name %s: %s', (url, isAllowed) => {
  expect(mayBeUplink(url, 'https://spots.example.org')).toBe(isAllowed);
});

test('asked to, it sends only on the marks of the clock, and at once when it stops', async () => {
  expect([500, 501, 5499, 60_000].map((now) => untilMark(now + 600_000, 5000))).toEqual([5000, 4999, 1, 500]);
  vi.spyOn(Date, 'now').mockReturnValue(600_500);
  const [spool, sent] = [new Spool(scratch(), 1e6, () => {}), []];
  const uplink = async (batches) => {
    sent.push(batches.length);
    return { accepted: batches.map(() => true), sendEveryMs: 5000 };
  };
  const uploader = new Uploader(spool, uplink, newStationKeys(), () => {});
  const add = () => spool.append({ body: Buffer.from('body'), items: 1 });
  add();
  await uploader.wake();
  for (const _ of [1, 2]) {
    add();
    void uploader.wake();
    await sleep(20);
  }
  expect(sent).toEqual([1]);
  await uploader.stop(1000);
  expect(sent).toEqual([1, 2]);
  vi.restoreAllMocks();
});
