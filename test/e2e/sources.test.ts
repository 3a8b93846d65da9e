/** Each source, from a peer on loopback to the API. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { askAgent } from '../../edge-agent/local/control.ts';
import { encodeMessage } from '../../edge-agent/sources/wsjtx/codec.ts';
import { formatClusterDate, formatHhmm } from '../../shared/base/time.ts';
import {
  clusterPeer,
  dial,
  endpoint,
  freeTcpPort,
  freeUdpPort,
  radio,
  spotLine,
  statusMessage,
  tcpPeer,
  udpSocket,
} from '../support/peers.ts';
import { jsonLines } from '../support/recordings.ts';
import { scratch } from '../support/scratch.ts';
import { startWorld } from '../support/world.ts';

let world;
const spotsOf = (call) => expect.poll(() => world.anyone.spots(`call=${call}`));
const isUp = (agent) => expect.poll(() => agent.status().sources.every(({ state }) => state === 'up')).toBe(true);
const command = (agent, target, words, options) => askAgent(agent.home, { target, words, options });
const recorded = (folder) =>
  readdirSync(folder)
    .flatMap((name) => jsonLines(readFileSync(join(folder, name))))
    .map(({ hex }) => Buffer.from(hex, 'hex').toString('latin1'))
    .join('');

beforeAll(async () => {
  world = await startWorld();
});

test('WSJT-X: two instances, forwarding, and schema negotiation', async () => {
  const [port, tracker] = [await freeUdpPort(), await udpSocket()];
  await isUp(await world.agent({ wsjtx: { listen: port, forward: [tracker.port] } }));
  const [one, two] = [await radio(port), await radio(port, { id: 'JTDX', dialHz: 7_047_500, mode: 'FT4' })];
  await (await udpSocket()).send(Buffer.from('junk'), port);
  await one.send({ type: 'heartbeat', maxSchema: 9 });
  await two.send({ type: 'heartbeat' });
  await one.hear('CQ PY2AAA GG66');
  await two.hear('K9AN PY2AAA R-09', { mode: ':' });
  await expect
    .poll(async () =>
      (await world.anyone.spots('call=PY2AAA')).map(({ mode, frequencyHz }) => `${mode} ${frequencyHz}`).sort(),
    )
    .toEqual(['FT4 7048700', 'FT8 14075200']);
  expect([one.requests(), two.requests()]).toMatchObject([
    [{ type: 'heartbeat', schema: 3 }],
    [{ schema: 2, id: 'JTDX' }],
  ]);
  expect([tracker.received.length, tracker.received[3]]).toEqual([7, encodeMessage(statusMessage())]);
});

test('WSJT-X: two agents share a multicast group, and a taken port says how to share it', async () => {
  const [port, taken] = [await freeUdpPort(), await udpSocket()];
  const { socket } = await udpSocket();
  const agents = [
    await world.agent({ wsjtx: { listen: `239.255.0.1:${port}` } }),
    await world.agent({ wsjtx: { listen: `239.255.0.1:${port}` } }),
  ];
  for (const agent of agents) await isUp(agent);
  socket.setMulticastInterface('127.0.0.1');
  socket.setMulticastTTL(0);
  socket.send(encodeMessage(statusMessage()), port, '239.255.0.1');
  await expect.poll(() => agents.map((agent) => agent.status().call)).toEqual(['K1ABC', 'K1ABC']);
  const blocked = await world.agent({ wsjtx: { listen: taken.port } });
  await expect.poll(() => blocked.lines.join()).toMatch(/already in use.*multicast.*forward/);
});

test('WSJT-X: a wanted call is highlighted and alerts until it is worked; only a local command replies', async () => {
  const [account, port, hook] = [await world.user(), await freeUdpPort(), await endpoint()];
  await account.post('/v1/channels', { type: 'webhook', url: hook.url });
  await account.post('/v1/rules', { filter: { needed: 'entity', prefix: 'CE' } });
  const agent = await world.agent({ wsjtx: { listen: port, highlight: true } }, { account });
  const wsjtx = await radio(port);
  await wsjtx.hear('CQ CE3AAA FF46');
  await expect.poll(wsjtx.requests).toMatchObject([{ type: 'highlight', call: 'CE3AAA', background: '#c2185b' }]);
  await command(agent, 'wsjtx', ['reply', 'ce3aaa']);
  await wsjtx.send({
    type: 'qsoLogged',
    timeOff: Date.now(),
    dxCall: 'CE3AAA',
    dxGrid: '',
    frequencyHz: 14_075_000,
    mode: 'FT8',
  });
  await wsjtx.hear('CQ CE3BBB FF46');
  await spotsOf('CE3BBB').toHaveLength(1);
  await world.settle();
  expect(wsjtx.requests().slice(1)).toMatchObject([
    { type: 'reply', text: 'CQ CE3AAA FF46', snr: -10, deltaFrequencyHz: 1200 },
    { type: 'highlight', background: null },
  ]);
  expect([hook.calls(), hook.requests[0].json().text]).toEqual([['CE3AAA'], expect.stringContaining('new entity')]);

  for (const words of [
    'halt',
    'free-text tnx 73',
    'location fn31',
    'configure',
    'switch-configuration 6 m',
    'clear both',
    'replay',
    'close',
  ])
    await command(agent, 'wsjtx', words.split(' '), { mode: 'ft4' });
  await expect
    .poll(() => wsjtx.requests().slice(3))
    .toMatchObject([
      { type: 'haltTx', autoTxOnly: false },
      { text: 'TNX 73', send: false },
      { grid: 'FN31' },
      { mode: 'FT4', rxOffsetHz: null },
      { name: '6 m' },
      { window: 2 },
      { type: 'replay' },
      { type: 'close' },
    ]);
  const { port: controlPort } = JSON.parse(readFileSync(join(agent.home, 'agent.lock'), 'utf8'));
  expect(
    (
      await fetch(`http://127.0.0.1:${controlPort}/`, {
        method: 'POST',
        body: '{"target":"wsjtx","words":["reply","CE3BBB"]}',
      })
    ).status,
  ).toBe(401);
});

test('JS8Call', async () => {
  const [port, js8] = [await freeUdpPort(), await udpSocket()];
  await isUp(await world.agent({ call: 'K1ABC', js8call: { listen: port } }));
  await js8.send(
    JSON.stringify({
      type: 'RX.DIRECTED',
      value: '',
      params: { FROM: 'KX4XT', DIAL: 7_078_000, FREQ: 7_079_324, SNR: 1, UTC: Date.now(), GRID: ' EM63' },
    }),
    port,
  );
  await spotsOf('KX4XT').toMatchObject([{ mode: 'JS8', grid: 'EM63', sources: ['js8call'] }]);
});

test('a cluster: waits for the call, reconnects when dropped, and not when thrown off', async () => {
  const [port, node] = [await freeUdpPort(), await clusterPeer()];
  const agent = await world.agent({ wsjtx: { listen: port }, cluster: [{ address: node.address }] });
  await (await radio(port)).send(statusMessage({ deCall: 'K1ABC/P' }));
  await isUp(agent);
  node.callers[0].socket.destroy();
  await expect.poll(() => node.callers[1]?.heard).toBe('K1ABC\r\nset/ve7cc\r\nsh/dx 30\r\n');
  node.say(
    `${spotLine('DK9IP-#', '7018.3', 'RW1M', 'CW 10 dB 18 WPM CQ')}Reconnected as K1ABC at 127.0.0.1, this instance is disconnected\r\n`,
  );
  await spotsOf('RW1M').toMatchObject([{ wpm: 18, snr: 10, sources: ['rbn'], spotters: [{ call: 'DK9IP' }] }]);
  expect(agent.status().sources[1].state).toBe('refused');
});

test('one spot, bulletin and announcement by telnet and by PC link count once, and no address is recorded', async () => {
  const [now, record] = [Date.now(), scratch()];
  const [date, hour] = [formatClusterDate(now), new Date(now).getUTCHours()];
  const frames = `PC22^\r\nPC61^14025.0^TF3ABC^${date}^${formatHhmm(now)}^up 2^OH2XYZ-7^GB7AAA^192.0.2.1^H30^~\r\nPC23^${date}^${hour}^150^8^2^Quiet^W0MU^GB7AAA^H9^\r\nPC93^GB7AAA^1^*^K1ABC^*^hello^^2001:db8::1^H9^\r\n`;
  const [node, telnet] = [
    await tcpPeer('login: ', [
      [/GB7ME\r/, 'PC18^pc9x^5457^\r\n'],
      [/PC20/, frames],
    ]),
    await clusterPeer(),
  ];
  const agent = await world.agent(
    { call: 'K1ABC', pc: [{ address: node.address, login: 'GB7ME' }], cluster: [{ address: telnet.address }] },
    { record },
  );
  await isUp(agent);
  telnet.say(
    `WWV de AE5E <${hour}>:   SFI=150, A=8, K=2, Quiet\r\nTo ALL de K1ABC: hello\r\n${spotLine('OH2XYZ', '14025.0', 'TF3ABC', 'up 2', now)}`,
  );
  await spotsOf('TF3ABC').toMatchObject([{ spotterCount: 1, sources: ['cluster', 'pc'], qsxHz: 14_027_000 }]);
  expect(await world.anyone.get('/v1/propagation')).toMatchObject({
    latest: { sfi: 150 },
    history: [{ origin: 'wwv' }],
  });
  expect((await world.anyone.get('/v1/announcements')).announcements).toMatchObject([{ from: 'K1ABC', text: 'hello' }]);
  await agent.stop();
  await expect.poll(() => node.callers[0].heard).toContain('PC39^GB7ME^');
  expect(recorded(record)).toContain(`^${formatHhmm(now)}^`);
  expect(recorded(record)).not.toMatch(/192\.0\.2|db8/);
});

test('ON4KST: spots, chat, presence, both alerts and both commands, with no secret recorded', async () => {
  const [account, hook, record] = [await world.user(), await endpoint(), scratch()];
  const now = Math.floor(Date.now() / 1000);
  await account.post('/v1/channels', { type: 'webhook', url: hook.url });
  await account.post('/v1/rules', { filter: { call: 'OY*' }, on: ['chat-join'] });
  await account.post('/v1/rules', { filter: {}, on: ['chat-message'] });
  const burst = [
    `DL|${now}|0000|g4abc|144300.0|PA0XYZ|JO01<TR>JO22|JO01| |`,
    `LOC|${now}|PA0XYZ|JO22DB|`,
    'UA5|2|OY1A|Jo|IP62|2|',
    'UA5|2|F5ABC|Jo|JN18|2|',
    `CH|2|${now}|G4ABC|Al|0|sked?|K1ABC|`,
    `CH|2|${now}|G4ABC|Al|K1ABC|psst|0|`,
    '',
  ];
  const welcome = (caller) => {
    caller.say('LOGSTAT|100|2|v|SESSION');
    setTimeout(() => caller.say('KEY|0|Al|B|FN42|al@example.org|\r\nhunter2\r\n'), 30);
  };
  const server = await tcpPeer('greeting\r\n', [
    [/LOGINC/, welcome],
    [/SDONE/, burst.join('\r\n')],
  ]);
  const agent = await world.agent(
    { kst: { address: server.address, login: 'K1ABC', password: 'hunter2' } },
    { account, record },
  );
  await spotsOf('PA0XYZ').toMatchObject([{ grid: 'JO22DB', propagation: 'TR', spotters: [{ grid: 'JO01' }] }]);
  await expect
    .poll(() => account.get('/v1/presence'))
    .toMatchObject({ rooms: [{ name: '144/432 MHz', users: [{ call: 'OY1A' }, { call: 'F5ABC' }] }] });
  expect((await account.get('/v1/chat')).messages).toMatchObject([{ text: 'sked?', toMe: true }]);
  await expect
    .poll(() => hook.requests.map((request) => request.json().title).sort())
    .toEqual(['G4ABC to you on ON4KST 144/432 MHz', 'OY1A (Faroe Islands) joined ON4KST 144/432 MHz']);
  expect(server.callers[0].heard).not.toContain('MSG');
  await command(agent, 'kst', ['say', 'yes|\r\nnow'], { to: 'g4abc' });
  await command(agent, 'kst', ['spot', '144300', 'pa0xyz', 'loud']);
  await expect
    .poll(() => Buffer.from(server.callers[0].heard, 'latin1').toString())
    .toContain('MSG|2|0|/CQ G4ABC yes¦  now|0|\r\nMSG|2|0|/DX 144300 PA0XYZ loud|0|\r\n');
  expect(await command(agent, 'kst', ['inbox'])).toContain('psst');
  expect(recorded(record)).toContain('LOGSTAT|100|');
  expect(recorded(record) + agent.lines).not.toMatch(/hunter2|SESSION|KEY|example/);
});

test("QX: one agent's own reports reach another", async () => {
  const [udpPort, port, a, b] = [await freeUdpPort(), await freeTcpPort(), 'a'.repeat(40), 'b'.repeat(40)];
  const listener = await world.agent({
    qx: [{ listen: port, node: 'G1AAA', peer: 'G2BBB', phrase: a, peer_phrase: b }],
  });
  await isUp(
    await world.agent({
      wsjtx: { listen: udpPort },
      qx: [{ connect: port, node: 'G2BBB', peer: 'G1AAA', phrase: b, peer_phrase: a, send: true }],
    }),
  );
  await (await radio(udpPort)).hear('CQ LU1AAA GF05');
  await spotsOf('LU1AAA').toMatchObject([
    {
      spotterCount: 1,
      sources: ['qx', 'wsjtx'],
      spotters: [{ stations: expect.arrayContaining([listener.keys.id]) }],
    },
  ]);
});

test('GlobalTuners: a chat line is a spot, and a local command tunes to it', async () => {
  const server = await tcpPeer('', [
    [/SESSION/, '<STREAMS><STREAM>mp3</STREAM></STREAMS>\0<GETCHT>bob: 7150 EA8AAA</GETCHT>\0'],
    [/<AUDIO>mp3/, '<PLAY>/a.mp3</PLAY>\0'],
  ]);
  const agent = await world.agent({
    globaltuners: [{ address: server.address, session: 'key', receiver: 'GT-VENLO' }],
  });
  await spotsOf('EA8AAA').toMatchObject([{ sources: ['globaltuners'], spotters: [{ call: 'GT-VENLO' }] }]);
  expect(server.callers[0].heard).not.toContain('SETQRG');
  expect(await command(agent, 'globaltuners', ['tune', 'EA8AAA'])).toContain(`http://${server.address}/a.mp3`);
  expect(server.callers[0].heard).toContain('SETQRG:7150000\0SETMOD:0000\0');
});

test("the telnet port serves a logger: set-up, filters, live spots once, history and the sun's figures", async () => {
  const [agent, station] = [await world.agent({ telnet: 0 }), await world.station()];
  const logger = dial(Number(agent.status().telnet.split(':')[1]));
  const time = Math.floor(Date.now() / 1000) * 1000;
  const hear = (call, changes) =>
    station.hear({
      call,
      spotter: 'W3LPL',
      frequencyHz: 18_101_200,
      time,
      source: 'wsjtx',
      mode: 'FT8',
      snr: -7,
      ...changes,
    });
  logger.say(
    '\xff\xfd\x03n1mm\r\nset/name Al\r\nset/nobeep\r\nset/dx/extension Section\r\nset/filter K/pass\r\nacc/spots on 17m,40m\r\nset/filter not.band=40m\r\nrej/spots call A6\r\n',
  );
  await expect
    .poll(async () => (await world.runtime.state.list('connections')).some(({ filter }) => filter.not))
    .toBe(true);
  await expect.poll(() => logger.heard).toContain('filter1 reject call A6');
  for (const [call, changes] of [
    ['9M2AAA'],
    ['9M2AAA', { spotter: 'G4ABC' }],
    ['A61AAA'],
    ['9M2BBB', { frequencyHz: 7_074_000 }],
    ['9M2CCC', { source: 'pc', comment: 'é\r\nDX de X^' }],
  ])
    await hear(call, changes);
  await expect
    .poll(() => logger.heard.match(/^DX de.*/gm))
    .toEqual([
      `DX de W3LPL:     18101.2  9M2AAA       FT8 -7 dB                      ${formatHhmm(time)}`,
      `DX de W3LPL:     18101.2  9M2CCC       FT8 -7 dB e DX de X^           ${formatHhmm(time)}`,
    ]);
  expect(logger.heard).not.toContain('Sorry');
  await station.tell({ kind: 'propagation', time, origin: 'wwv', figures: { sfi: 99, a: 1, k: 2 } });
  logger.say('sh/dx/1 9M2A\r\nset/ve7cc\r\nsh/dx 9M2C\r\nshow/wwv\r\ndx 14000 K1AAA\r\nbye\r\n');
  await expect.poll(() => logger.isClosed).toBe(true);
  expect(logger.heard).toMatch(
    / 18101\.2 9M2AAA .*<G4ABC>[\s\S]*\nCC11\^18101\.2\^9M2CCC\^[^^]+\^\d{4}Z\^[^^]+~\^W3LPL[\s\S]* 99 +1 +2 [\s\S]*does not post/,
  );
});
