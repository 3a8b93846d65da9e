import { createServer, type Socket } from 'node:net';
import { type Address, listen } from '../../net/address.ts';
import { Lines } from '../../net/lines.ts';
import { Negotiation } from '../../net/telnet-negotiation.ts';
import { ascii } from './format.ts';
import { Logger, type Service } from './logger.ts';

const MAX_LOGGERS = 16;
const MAX_COMMAND_BYTES = 2048;
const MAX_UNSENT_BYTES = 1024 * 1024;

export interface TelnetPort {
  address: Address;
  close(): void;
}

function serve(socket: Socket, service: Service): void {
  const write = (data: string | Buffer): void => {
    if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy();
    else if (socket.writable) socket.write(data);
  };
  const print = (...lines: string[]): void => write(lines.map((line) => `${ascii(line)}\r\n`).join(''));
  const logger = new Logger({ print, prompt: write, hangUp: () => socket.destroySoon() }, service);
  const negotiation = new Negotiation(write);
  const lines = new Lines((message) => print(`Sorry, ${message}`), MAX_COMMAND_BYTES);
  socket
    .setNoDelay(true)
    .on('error', () => {})
    .on('close', () => logger.close());
  socket.on('data', async (bytes) => {
    // Answers keep the order of their commands.
    socket.pause();
    const data = negotiation.strip(bytes);
    const isKeepalive = !lines.tail && data.toString('latin1') === '\r\n';
    for (const line of lines.push(data)) if (socket.writable && line.trim()) await logger.receive(line.trim());
    if (isKeepalive) print('');
    socket.resume();
  });
}

/** A cluster's telnet port, for logging programs. */
export async function openTelnetPort(address: Address, service: Service): Promise<TelnetPort> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    serve(socket, service);
  });
  server.maxConnections = MAX_LOGGERS;
  const port = await listen(server, address);
  return {
    address: { host: address.host, port },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
