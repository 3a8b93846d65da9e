/** flrig, by XML-RPC. */
import { request } from 'node:http';
import { messageOf } from '../../../shared/base/text.ts';
import type { Address } from '../../net/address.ts';
import { RIG_TIMEOUT_MS, type RigLink, RigRefusal } from './link.ts';
import type { RigMode } from './plan.ts';

const MAX_ANSWER_LENGTH = 100_000;

/** Each rig has its own names for its modes. The first pattern that one of them fits wins. */
const NAMES: Record<RigMode, RegExp[]> = {
  CW: [/^CW$/, /^CW-?U(?:SB)?$/, /^CW/],
  USB: [/^USB$/],
  LSB: [/^LSB$/],
  AM: [/^AM$/, /^AM/],
  FM: [/^FM$/, /^N?FM/],
  RTTY: [/^(?:RTTY|FSK)$/, /^(?:RTTY|FSK)[-( ]?L/, /^(?:RTTY|FSK)/],
  PKTUSB: [/^USB[- ]?D(?:1|ATA)?$/, /^(?:DATA|PKT|DIGI?|D|PSK|USER)[-( ]?U(?:SB)?\)?$/, /^(?:DATA|DIG|PKT)$/],
};

type Method =
  | 'get_vfo'
  | 'get_vfoA'
  | 'get_vfoB'
  | 'get_AB'
  | 'get_mode'
  | 'get_modes'
  | 'get_split'
  | 'get_ptt'
  | 'set_vfo'
  | 'set_vfoA'
  | 'set_vfoB'
  | 'set_mode'
  | 'set_modeA'
  | 'set_modeB'
  | 'set_split';

/** Every value in the answer, as text. */
function call({ host, port }: Address, method: Method, value?: string): Promise<string[]> {
  const body = `<?xml version="1.0"?>\n<methodCall><methodName>rig.${method}</methodName><params>${value ? `<param><value>${value}</value></param>` : ''}</params></methodCall>\n`;
  return new Promise((resolve, reject) => {
    const fail = (cause: unknown): void => reject(new Error(`flrig cannot be reached: ${messageOf(cause)}`, { cause }));
    const headers = { 'content-type': 'text/xml', 'Content-length': Buffer.byteLength(body) };
    const sent = request({
      host,
      port,
      path: '/RPC2',
      method: 'POST',
      headers,
      agent: false,
      signal: AbortSignal.timeout(RIG_TIMEOUT_MS),
    });
    sent.on('error', fail).on('response', (response) => {
      let text = '';
      response.setEncoding('latin1').on('error', fail);
      response.on('data', (piece) => {
        text += piece;
        if (text.length > MAX_ANSWER_LENGTH) sent.destroy(new Error('its answer is too long'));
      });
      response.on('end', () => {
        if (!text.includes('<methodResponse')) return reject(new Error('what answers there is not flrig'));
        if (text.includes('<fault')) return reject(new RigRefusal(`flrig refused rig.${method}`));
        resolve(
          [...text.matchAll(/<(value|string|i4|int|double|boolean)>([^<]*)<\/\1>/g)].map(([, , inner = '']) =>
            inner.trim(),
          ),
        );
      });
    });
    sent.end(body);
  });
}

export async function openFlrig(address: Address): Promise<RigLink> {
  const get = async (method: Method): Promise<string> => (await call(address, method))[0] ?? '';
  const set = async (method: Method, type: string, value: string | number): Promise<void> =>
    void (await call(address, method, `<${type}>${value}</${type}>`));
  const unlessRefused = (error: unknown): undefined => {
    if (!(error instanceof RigRefusal)) throw error;
  };
  // With split, it transmits on the VFO that it does not receive on.
  const other = async (): Promise<'A' | 'B'> => ((await get('get_AB').catch(unlessRefused)) === 'B' ? 'A' : 'B');
  return {
    frequencyHz: async () => Number(await get('get_vfo')),
    mode: () => get('get_mode'),
    async nameOf(mode) {
      const names = await call(address, 'get_modes');
      return NAMES[mode].map((pattern) => names.find((name) => pattern.test(name.toUpperCase()))).find(Boolean);
    },
    splitHz: async () => (Number(await get('get_split')) ? Number(await get(`get_vfo${await other()}`)) : undefined),
    isTransmitting: async () => Number(await get('get_ptt')) !== 0,
    setFrequency: (hz) => set('set_vfo', 'double', Math.round(hz)),
    setMode: (name) => set('set_mode', 'string', name),
    async setSplit(hz, modeName) {
      if (hz) {
        const vfo = await other();
        await set(`set_vfo${vfo}`, 'double', Math.round(hz));
        await set(`set_mode${vfo}`, 'string', modeName).catch(unlessRefused);
      }
      await set('set_split', 'i4', hz ? 1 : 0);
    },
    isBroken: () => false,
    close() {},
  };
}
