/** Hamlib's rigctld. With a plus before a command, every answer ends in `RPRT n`. */

import { connect, type Socket } from 'node:net';
import { messageOf } from '../../../shared/base/text.ts';
import type { Address } from '../../net/address.ts';
import { causeOf } from '../../net/causes.ts';
import { RIG_TIMEOUT_MS, type RigLink, RigRefusal } from './link.ts';
import type { RigMode } from './plan.ts';

const MAX_ANSWER_LENGTH = 10_000;
/** Not implemented, and not available. */
const CANNOT = [-4, -11];

class Rigctld implements RigLink {
  private readonly socket: Socket;
  private text = '';
  private fault?: Error;
  private onChange = (): void => {};
  /** Started with --vfo, it wants one named in each command. */
  private vfo = '';

  constructor(address: Address) {
    const fail = (fault: Error): void => {
      this.fault ??= fault;
      this.socket.destroy();
      this.onChange();
    };
    this.socket = connect(address).setNoDelay(true).setEncoding('latin1');
    this.socket.on('error', (cause) => fail(new Error(`rigctld cannot be reached: ${messageOf(cause)}`, { cause })));
    this.socket.on('close', () => fail(new Error('rigctld hung up')));
    this.socket.on('data', (text) => {
      this.text += text;
      if (this.text.length > MAX_ANSWER_LENGTH) fail(new Error('what answers there is not rigctld'));
      else this.onChange();
    });
  }

  async open(): Promise<void> {
    if (/1\s*$/.test(await this.exchange('\\chk_vfo', /\n/))) this.vfo = ' currVFO';
  }

  async frequencyHz(): Promise<number> {
    const hz = Number((await this.ask('f'))[0]);
    if (!(hz >= 0)) throw new Error('rigctld gave no frequency');
    return hz;
  }

  mode = async (): Promise<string> => (await this.ask('m'))[0] ?? '';
  nameOf = async (mode: RigMode): Promise<string> => mode;

  async splitHz(): Promise<number | undefined> {
    return (await this.ask('s', '', CANNOT))[0] === '1' ? Number((await this.ask('i'))[0]) : undefined;
  }

  async isTransmitting(): Promise<boolean | undefined> {
    const [ptt] = await this.ask('t', '', CANNOT);
    return ptt === undefined ? undefined : ptt !== '0';
  }

  setFrequency = async (hz: number): Promise<void> => void (await this.ask('F', ` ${Math.round(hz)}`));
  setMode = async (name: string): Promise<void> => void (await this.ask('M', ` ${name} 0`));

  async setSplit(hz: number | undefined, modeName: string): Promise<void> {
    await this.ask('S', hz ? ' 1 VFOB' : ' 0 VFOA');
    if (!hz) return;
    await this.ask('I', ` ${Math.round(hz)}`);
    if (/^[A-Z]{2,8}$/.test(modeName)) await this.ask('X', ` ${modeName} 0`, CANNOT);
  }

  isBroken = (): boolean => this.fault !== undefined;

  close(): void {
    this.socket.destroy();
  }

  /** The answer's values, or none if its code is among the `harmless`. */
  private async ask(
    command: 'f' | 'm' | 's' | 'i' | 't' | 'F' | 'M' | 'S' | 'I' | 'X',
    values = '',
    harmless: number[] = [],
  ): Promise<string[]> {
    const answer = await this.exchange(`+${command}${this.vfo}${values}`, /RPRT -?\d+\r?\n/);
    const code = Number(/RPRT (-?\d+)/.exec(answer)?.[1]);
    if (harmless.includes(code)) return [];
    if (code)
      throw new RigRefusal(
        code === -5
          ? 'rigctld gets no answer from the rig. Is it switched on?'
          : `rigctld answered ${command} with error ${code}`,
      );
    // The first line repeats the command.
    return answer
      .split('\n')
      .slice(1)
      .flatMap((line) => /: *(\S+)/.exec(line)?.[1] ?? []);
  }

  private exchange(line: string, end: RegExp): Promise<string> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(
        () => this.socket.destroy(Object.assign(new Error('no answer in 5 s'), { code: 'ETIMEDOUT' })),
        RIG_TIMEOUT_MS,
      );
      this.text = '';
      this.onChange = () => {
        if (!this.fault && !end.test(this.text)) return;
        clearTimeout(timer);
        if (this.fault) reject(this.fault);
        else resolve(this.text);
      };
      if (this.fault) this.onChange();
      else this.socket.write(`${line}\n`);
    });
  }
}

export async function openRigctld(address: Address, triesLeft = 2): Promise<RigLink> {
  const link = new Rigctld(address);
  try {
    await link.open();
    return link;
  } catch (error) {
    // Hamlib 4.5 may drop a client that comes just as another leaves.
    if (!triesLeft || causeOf((error as Error).cause) !== 'link-lost') throw error;
    return openRigctld(address, triesLeft - 1);
  }
}
