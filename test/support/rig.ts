import { createServer } from 'node:net';
import { listen } from '../../edge-agent/net/address.ts';
import { endpoint } from './peers.ts';
import { later } from './scratch.ts';

/** A rigctld whose rig a test can make transmit, or lack a mode. */
export async function rigctldPeer(changes = {}) {
  const rig = {
    hz: 7_030_000,
    mode: 'CW',
    split: 0,
    txHz: 0,
    ptt: 0,
    modes: ['CW', 'USB', 'LSB', 'PKTUSB'],
    sent: [],
    ...changes,
  };
  function answer(line) {
    const [command, a] = line.slice(1).split(' ');
    rig.sent.push(line);
    if (line === '\\chk_vfo') return '0\n';
    if (command === 't' && rig.ptt < 0) return `get_ptt:\nRPRT ${rig.ptt}\n`;
    const change = { F: { hz: +a }, M: rig.modes.includes(a) && { mode: a }, S: { split: +a }, I: { txHz: +a } }[
      command
    ];
    Object.assign(rig, change, change && rig.onChange?.());
    const value = { f: rig.hz, m: rig.mode, s: rig.split, i: rig.txHz, t: rig.ptt }[command];
    return `echo:\n${value === undefined ? '' : `Value: ${value}\n`}RPRT 0\n`;
  }
  const server = createServer((socket) =>
    socket.on('error', () => {}).on('data', (bytes) => socket.write(answer(String(bytes).trim()))),
  );
  later(() => void server.close());
  rig.address = { host: '127.0.0.1', port: await listen(server, { host: '127.0.0.1', port: 0 }) };
  return Object.assign(rig, {
    url: `rigctld://127.0.0.1:${rig.address.port}`,
    writes: () => rig.sent.filter((line) => /^\+[A-Z]/.test(line)),
  });
}

export async function flrigPeer(modes) {
  const rig = { vfo: 7_030_000, vfoB: 0, mode: modes[0], split: 0, ptt: 0, AB: 'A' };
  const { url } = await endpoint(({ text }) => {
    const [, verb, name] = /rig\.(get|set)_(\w+)/.exec(text);
    if (verb === 'set') rig[name] = /<value><\w+>([^<]*)/.exec(text)[1];
    const value =
      name === 'modes'
        ? `<array><data>${modes.map((mode) => `<value>${mode}</value>`).join('')}</data></array>`
        : rig[name];
    return [
      200,
      {},
      `<?xml version="1.0"?><methodResponse><params><param><value>${value}</value></param></params></methodResponse>`,
    ];
  });
  return Object.assign(rig, { address: { host: '127.0.0.1', port: Number(new URL(url).port) } });
}
