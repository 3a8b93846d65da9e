import type { RemoteInfo } from 'node:dgram';
import type * as z from 'zod';
import { BoundedMap } from '../../../shared/base/collections.ts';
import { messageOf } from '../../../shared/base/text.ts';
import { MINUTE, nearestTimeOfDay, SECOND } from '../../../shared/base/time.ts';
import { VERSION } from '../../../shared/base/version.ts';
import { bandOf } from '../../../shared/radio/bands.ts';
import { type Address, formatAddress } from '../../net/address.ts';
import { UdpListener } from '../../net/udp.ts';
import type { Port, Source, SourceHost, SourceType } from '../source.ts';
import { type AnyBody, type Body, decodeMessage, encodeMessage, MAX_SCHEMA, type Message } from './codec.ts';
import { example, schema } from './config.ts';
import { Highlighter } from './highlighter.ts';
import { Instance } from './instance.ts';
import { buildRequest } from './requests.ts';
import { senderOf } from './sender.ts';

const MAX_INSTANCES = 256;
const ANSWER_WITHIN_MS = 5 * MINUTE;
const ASK_AFTER_MS = 2 * SECOND;
export const HOW_TO_SHARE =
  'To share it with GridTracker or JTAlert, set the UDP Server in WSJT-X and in them to a multicast group such as 239.255.0.1, and use --wsjtx 239.255.0.1:2237, or that as `listen` in the config. Or move them to another port and list it under `forward` in the config.';

interface Client {
  id: string;
  address: Address;
  schema: number;
  heardAt: number;
  instance: Instance;
  decodes: Body<'decode'>[];
  highlighter: Highlighter;
}

class WsjtxSource implements Source {
  readonly name: string;
  private readonly port: Port;
  private readonly listener: UdpListener;
  private readonly clients = new BoundedMap<string, Client>(MAX_INSTANCES);
  private asking?: NodeJS.Timeout;

  constructor(
    private readonly host: SourceHost,
    private readonly settings: z.output<typeof schema>,
    address: Address,
  ) {
    this.name = formatAddress(address);
    this.port = host.port('wsjtx', this.name);
    this.listener = new UdpListener(address, this.port, (bytes, from) => this.receive(bytes, from), HOW_TO_SHARE);
  }

  private receive(bytes: Buffer, from: RemoteInfo): void {
    const { forward, highlight } = this.settings;
    const address = { host: from.address, port: from.port };
    const message = decodeMessage(bytes);
    // A program that we forward to answers to us. Its requests are not passed on, since they could key the transmitter.
    if (forward.some(({ port }) => port === from.port)) return;
    for (const target of forward) this.listener.send(bytes, target);
    if (typeof message === 'string') return this.port.warn(`skipped a datagram: ${message}`);
    if (!message) return;
    const client = this.clientFor(message, address);
    const band = bandOf(client.instance.status?.dialHz ?? 0);
    client.instance.receive(message);
    // What was decoded on another band must not be answered on this one.
    if (band && band !== bandOf(client.instance.status?.dialHz ?? 0)) client.decodes = [];
    if (message.type === 'status') this.host.learn(client.instance.operator);
    else if (message.type === 'heartbeat') {
      client.schema = Math.max(2, Math.min(MAX_SCHEMA, message.maxSchema ?? 2));
      this.send(client, { type: 'heartbeat', maxSchema: MAX_SCHEMA, version: VERSION, revision: 'Earshot' });
    } else if (message.type === 'decode' && message.isNew) {
      if (client.decodes.push(message) > 300) client.decodes.shift();
      if (highlight) this.asking ??= setTimeout(() => void this.askWanted(), ASK_AFTER_MS);
    } else if (message.type === 'clear') client.decodes = [];
    else if (message.type === 'qsoLogged') client.highlighter.worked(message.dxCall ?? '', this.port.steady());
    else if (message.type === 'close') this.clients.delete(`${message.id} ${address.host}`);
  }

  private clientFor({ id }: Message, address: Address): Client {
    const key = `${id} ${address.host}`;
    const highlighter = (): Highlighter => new Highlighter((request) => this.send(client, request));
    const client: Client = this.clients.get(key) ?? {
      id,
      address,
      schema: 2,
      heardAt: 0,
      instance: new Instance(this.port, this.host.configured),
      decodes: [],
      highlighter: highlighter(),
    };
    // From a new port: the program has been restarted, and has forgotten its highlights.
    if (client.address.port !== address.port) Object.assign(client, { address, highlighter: highlighter() });
    client.heardAt = this.port.steady();
    this.clients.set(key, client);
    return client;
  }

  private send(client: Client, request: AnyBody): void {
    this.listener.send(encodeMessage({ ...request, id: client.id, schema: client.schema }), client.address);
  }

  private async askWanted(): Promise<void> {
    try {
      const { calls } = await this.host.ask<{ calls: string[] }>('/v1/wanted');
      for (const client of this.clients.values()) client.highlighter.show(calls, this.port.steady());
    } catch (error) {
      this.port.warn(`cannot get the wanted calls: ${messageOf(error)}`);
    }
    this.asking = undefined;
  }

  private get running(): Client[] {
    return [...this.clients.values()].filter(({ heardAt }) => this.port.steady() - heardAt < MINUTE);
  }

  holdsTransmitter(): string | undefined {
    const statuses = this.running.map(({ instance }) => instance.status);
    if (statuses.some((status) => status?.transmitting)) return 'WSJT-X is transmitting';
    return statuses.some((status) => status?.txEnabled) ? 'Enable Tx is on in WSJT-X' : undefined;
  }

  answer(call: string, band: string): boolean {
    const now = this.port.now();
    const isRecent = ({ time }: Body<'decode'>): boolean =>
      Math.abs(now - nearestTimeOfDay(time ?? 0, now)) < ANSWER_WITHIN_MS;
    for (const client of this.running) {
      const decode = client.decodes.findLast((one) => senderOf(one.text ?? '')?.call === call && isRecent(one));
      if (!decode || bandOf(client.instance.status?.dialHz ?? 0) !== band) continue;
      this.send(client, { ...decode, type: 'reply', modifiers: 0 });
      return true;
    }
    return false;
  }

  command(words: string[], options: Record<string, string>): string {
    const { running } = this;
    const chosen = running.filter(({ id }) => options.id === undefined || id === options.id);
    const [client] = chosen;
    if (!running.length) throw new Error('No WSJT-X has been heard in the last minute.');
    if (!client || chosen.length > 1)
      throw new Error(`Choose one with --id: ${running.map(({ id }) => JSON.stringify(id)).join(', ')}`);
    this.send(client, buildRequest(words, options, { status: client.instance.status, decodes: client.decodes }));
    return `Sent to ${client.id}. It obeys only if "Accept UDP requests" is ticked, and does not answer.`;
  }

  stop(): Promise<void> {
    clearTimeout(this.asking);
    for (const client of this.clients.values()) client.highlighter.show([], this.port.steady());
    return this.listener.stop();
  }
}

export const wsjtx: SourceType<typeof schema> = {
  schema,
  example,
  start: (host, settings) => settings.listen.map((address) => new WsjtxSource(host, settings, address)),
  decoder(sink, operator) {
    const instances = new BoundedMap<string, Instance>(MAX_INSTANCES);
    return (bytes) => {
      const message = decodeMessage(bytes);
      if (typeof message === 'string') return sink.warn(`skipped a datagram: ${message}`);
      if (!message) return;
      const instance = instances.get(message.id) ?? new Instance(sink, operator);
      instances.set(message.id, instance);
      instance.receive(message);
      if (message.type === 'close') instances.delete(message.id);
    };
  },
  fromText: (line) => Buffer.from(line.toString().replace(/\s/g, ''), 'hex'),
};
