import { randomBytes } from 'node:crypto';
import { connect } from 'node:net';
import type { MqttClient } from 'mqtt';
import type * as z from 'zod';
import { chunks } from '../../../shared/base/collections.ts';
import { messageOf, plural } from '../../../shared/base/text.ts';
import { MINUTE, SECOND } from '../../../shared/base/time.ts';
import { bandOf } from '../../../shared/radio/bands.ts';
import { formatAddress } from '../../net/address.ts';
import { causeOf } from '../../net/causes.ts';
import { reconnectDelayMs } from '../../net/link.ts';
import type { Port, Sink, Source, SourceHost, SourceType } from '../source.ts';
import { decodeMessage, topicsFor } from './codec.ts';
import { example, schema } from './config.ts';
import { Sifter } from './sifter.ts';

type Settings = NonNullable<z.output<typeof schema>>;

/** The library holds a packet whole, and MQTT allows one of 256 MB. */
const MAX_PACKET_BYTES = 1024 * 1024;

class PskReporter implements Source {
  readonly name: string;
  private readonly port: Port;
  private readonly sifter: Sifter;
  private readonly watcher: NodeJS.Timeout;
  private client?: MqttClient;
  private topics: string[] = [];
  private subscribedFor = '';
  private retryAt = 0;
  private failures = 0;
  private isBusy = false;
  private isStopped = false;

  constructor(
    private readonly host: SourceHost,
    private readonly settings: Settings,
  ) {
    this.name = formatAddress(settings.address);
    this.port = host.port('pskreporter', this.name);
    this.sifter = new Sifter(() => host.operator.grid, settings.radius_km);
    this.watcher = setInterval(() => this.check(), SECOND);
    this.check();
  }

  retry(): void {
    this.retryAt = 0;
    this.check();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.watcher);
    await this.client?.endAsync(true);
  }

  /** The operator's call and locator may become known, or change, at any time. */
  private check(): void {
    const { call, grid } = this.host.operator;
    if (!call && !grid) this.port.setState('waiting', 'it needs your locator', 'needs-locator');
    else if (this.client?.connected) this.subscribe(this.client);
    else if (!this.isBusy && this.port.steady() >= this.retryAt) void this.run();
  }

  private async run(): Promise<void> {
    this.isBusy = true;
    if (!this.failures) this.port.setState('waiting', 'connecting');
    // Only an agent that has this source pays the memory for the library.
    const { MqttClient } = (await import('mqtt')).default;
    if (this.isStopped) return;
    const [startedAt, tap] = [this.port.steady(), this.port.tap()];
    let fault: unknown;
    let pending = 0;
    const socket = connect(this.settings.address).on('error', (error) => (fault = error));
    const client = new MqttClient(() => socket, {
      clientId: `earshot${randomBytes(8).toString('hex')}`,
      reconnectPeriod: 0,
      resubscribe: false,
      log() {},
    });
    this.client = client;
    socket.on('data', (bytes) => {
      pending += bytes.length;
      if (pending > MAX_PACKET_BYTES) socket.destroy(new Error('the broker sent a packet of over 1 MB'));
    });
    client.on('packetreceive', () => (pending = 0));
    client.on('error', (error) => socket.destroy(error));
    client.on('connect', () => this.subscribe(client));
    client.on('message', (_, bytes) => {
      if (this.isStopped) return;
      this.port.heard();
      tap?.write(bytes);
      this.receive(bytes);
    });
    socket.on('close', () => {
      tap?.end();
      client.end(true);
      Object.assign(this, { client: undefined, isBusy: false, topics: [], subscribedFor: '' });
      if (this.isStopped) return;
      if (this.port.steady() - startedAt > 2 * MINUTE) this.failures = 0;
      const detail = fault ? messageOf(fault) : 'the broker hung up';
      this.retryAt = this.port.steady() + (reconnectDelayMs({ kind: 'lost', detail }, this.failures++) ?? 0);
      this.port.setState('down', detail, causeOf(fault) ?? 'link-lost');
    });
  }

  private subscribe(client: MqttClient): void {
    const { call, grid } = this.host.operator;
    if (this.subscribedFor === `${call} ${grid}`) return;
    this.subscribedFor = `${call} ${grid}`;
    const [old, wanted] = [this.topics, topicsFor({ call, grid }, this.settings.radius_km)];
    const [gone, added] = [
      old.filter((topic) => !wanted.includes(topic)),
      wanted.filter((topic) => !old.includes(topic)),
    ];
    this.topics = wanted;
    const squares = wanted.filter((topic) => topic.includes('/+/+/+/+/+/')).length;
    Promise.all([
      ...chunks(gone, 50).map((some) => client.unsubscribeAsync(some)),
      ...chunks(added, 50).map((some) => client.subscribeAsync(some)),
    ]).then(
      () =>
        this.port.setState(
          'up',
          grid
            ? `following ${plural(squares, 'square')} around ${grid}`
            : 'following only your call, until your locator is known',
        ),
      (error) => client.stream.destroy(new Error(`the broker refused a subscription: ${messageOf(error)}`)),
    );
  }

  private receive(bytes: Buffer): void {
    const { bands } = this.settings;
    const report = decodeMessage(bytes);
    if (typeof report === 'string') return this.port.warn(`skipped a message: ${report}`);
    const sifted =
      (!bands.length || bands.includes(bandOf(report.frequencyHz) ?? '')) && this.sifter.sift(report, this.port.now());
    if (sifted) this.port.report(sifted);
  }
}

export const pskreporter: SourceType<typeof schema> = {
  schema,
  example,
  start: (host, settings) => (settings ? [new PskReporter(host, settings)] : []),
  decoder(sink: Sink, operator) {
    const sifter = new Sifter(() => operator.grid, 300);
    return (bytes) => {
      if (!bytes.toString().trim()) return;
      // mosquitto_sub -v puts the topic first.
      const report = decodeMessage(bytes.subarray(Math.max(0, bytes.indexOf('{'))));
      if (typeof report === 'string') return sink.warn(`skipped a message: ${report}`);
      const sifted = sifter.sift(report, sink.now());
      if (sifted) sink.report(sifted);
    };
  },
};
