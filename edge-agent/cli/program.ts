/** What both commands share. */
import type { Command } from 'commander';
import { messageOf, plainText } from '../../shared/base/text.ts';

export function withStationFlags(command: Command): Command {
  return command
    .option('--call <call>', 'your callsign')
    .option('--grid <locator>', 'your Maidenhead locator')
    .option('--wsjtx <host:port>', 'where WSJT-X sends UDP, or "off" (default: 127.0.0.1:2237)')
    .option('--cluster <host:port>', 'a DX cluster to read; may be repeated', (address: string, all: string[] = []) => [
      ...all,
      address,
    ])
    .option(
      '--pskreporter [host:port]',
      'take what PSK Reporter hears around you, from that MQTT broker or the usual one',
    )
    .option('--rig <url>', 'the rig to tune: rigctld://HOST:PORT or flrig://HOST:PORT')
    .option('--telnet <host:port>', 'the cluster port for loggers, or "off" (default: 127.0.0.1:7373)');
}

/** Resolves on Ctrl-C or a request to end. Call it before starting anything that must be flushed. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.on(signal, () => {
        // npm passes a terminal's Ctrl-C on, so one press can arrive twice. A later press means "now".
        firstAt ??= performance.now();
        if (performance.now() - firstAt > 1500) process.exit(130);
        resolve();
      });
    }
  });
}

export function runProgram(program: Command): void {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  // A reader such as `head` may leave early, and a service may have no terminal.
  process.stdout.on('error', () => {});
  program.parseAsync().catch((error: unknown) => {
    console.error(
      messageOf(error)
        .split('\n')
        .map((line) => plainText(line, 2000))
        .join('\n'),
    );
    process.exit(1);
  });
}

export function table(rows: string[][]): string {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => plainText(cell).padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
