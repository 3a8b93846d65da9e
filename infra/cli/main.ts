import { resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { findHome } from '../../edge-agent/cli/home.ts';
import { runProgram, withStationFlags } from '../../edge-agent/cli/program.ts';
import { userFolder } from '../../edge-agent/config/load.ts';
import { VERSION } from '../../shared/base/version.ts';
import { FEED_NAMES } from '../../shared/wire/feeds.ts';
import * as admin from './admin.ts';
import { type Connection, type TargetFlags, withService } from './connect.ts';
import * as members from './members.ts';
import { type SpotsFlags, spots } from './spots.ts';

const program = new Command('earshot').description('Amateur-radio spots and alerts.').version(VERSION);

const whole =
  (min: number, max: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };

function origin(text: string): string {
  if (/^https?:\/\/[^/@?#]+\/?$/i.test(text) && URL.canParse(text)) return new URL(text).origin;
  throw new InvalidArgumentError('Expected an address such as https://spots.example.org, without a path.');
}

function headerName(text: string): string {
  if (/^[A-Za-z][\w-]{0,99}$/.test(text)) return text;
  throw new InvalidArgumentError("Expected a header's name, such as X-Forwarded-For.");
}

const command = (usage: string, description: string): Command =>
  program
    .command(usage)
    .description(description)
    .option('--data <dir>', 'the data folder on this machine', (dir) => resolve(dir), userFolder('earshot'));

const remote = (usage: string, description: string): Command =>
  command(usage, description)
    .option('--server <url>', 'another service; its token comes from EARSHOT_TOKEN')
    .option('--stack <name>', 'the stack on AWS, reached with your AWS credentials');

const stationIn = (data: string): Promise<string> => findHome(data === userFolder('earshot') ? undefined : data);

withStationFlags(command('serve', 'run the whole service, and a station, on this machine'))
  .option('--port <n>', 'the port of the page and the API', whole(0, 65_535), 8073)
  .option('--host <host>', 'where to listen; 0.0.0.0 lets other computers in', '127.0.0.1')
  .option('--public-url <url>', 'the address at which users reach the page, for the links in alerts', origin)
  .option('--no-agent', 'run no station here')
  .option('--demo', 'show made-up traffic, in a throwaway folder instead of --data')
  .option(
    '--want <call>',
    'alert on a call or a pattern such as "3Y0*"; may be repeated',
    (call: string, all: string[] = []) => [...all, call],
  )
  .option('--notify <url>', 'where to send alerts: an ntfy topic, a Discord webhook, or your own webhook')
  .option('--allow-private-webhooks', 'let channels point into your own network')
  .option('--cty <file>', 'a newer cty.csv or cty.dat')
  .option(
    '--feed <name[=url]>',
    `fetch data from outside: ${FEED_NAMES.join(', ')}; may be repeated`,
    (text: string, all: string[] = []) => [...all, text],
  )
  .option('--retention-days <n>', 'how long to keep spots', whole(1, 3650), 30)
  .option('--rate-limit <n>', 'requests a second for each address', whole(1, 1_000_000), 100)
  .option(
    '--trust-proxy <header>',
    'the header in which your proxy names the client, such as X-Forwarded-For',
    headerName,
  )
  .option('--record <dir>', 'save all that the sources send')
  .action(async (flags) => (await import('./serve.ts')).serve(flags));

command('backup [file]', "save this machine's service to a file; it may be running").action(async (file, flags) =>
  (await import('./backup.ts')).backup(file, flags),
);

command('restore <file>', "put a backup in place of this machine's data; the service may be running").action(
  async (file, flags) => (await import('./backup.ts')).restore(file, flags),
);

command('status', "show each source of this machine's station").action(async ({ data }) =>
  (await import('../../edge-agent/cli/status.ts')).status({ home: await stationIn(data) }),
);
command('doctor', "look for the usual faults of this machine's station, and say what to do").action(async ({ data }) =>
  (await import('../../edge-agent/cli/doctor.ts')).doctor({ home: await stationIn(data) }),
);

remote('spots [filter...]', 'print the latest spots, such as: earshot spots band=20m not.mode=FT8')
  .option('-f, --follow', 'go on printing new ones')
  .option('-n, --limit <n>', 'how many', whole(1, 1000), 20)
  .option('--json', 'one JSON object a line')
  .action((words: string[], flags: TargetFlags & SpotsFlags) =>
    withService(flags, false, (service) => spots(service, words, flags)),
  );

const ADMIN: [usage: string, description: string, run: (service: Connection, id?: string) => Promise<void>][] = [
  ['invite', 'make an invite for a new user', admin.invite],
  ['link [account]', "print a link that signs a browser in to the owner's account, or to a member's", members.link],
  ['accounts', 'list all accounts', members.list],
  ['suspend <account>', "stop an account's tokens, stations and alerts, and keep its data", members.suspend],
  ['resume <account>', 'undo a suspension', members.resume],
  ['remove <account>', 'delete a suspended account and all that it owns', members.remove],
  ['stations', 'list all stations', admin.stations],
  ['revoke <station>', "refuse a station's batches from now on", admin.revoke],
  ['set-aside', 'list the records that could not be used, and why', admin.listSetAside],
  ['redrive [record]', 'put one set-aside record, or all, back on the stream', admin.redrive],
];
for (const [usage, description, run] of ADMIN) {
  const one = remote(usage, description);
  one.action(() => withService(one.opts(), true, (service) => run(service, one.args[0])));
}

remote(
  'correct <call> [entity]',
  "set one call's entity, by name, prefix or ADIF number; without one, take that back",
).action((call: string, entity: string | undefined, flags: TargetFlags) =>
  withService(flags, true, (service) => admin.correct(service, call, entity)),
);

program
  .command('owner-token')
  .description('make a token for the owner of a stack on AWS, and print it')
  .requiredOption('--stack <name>')
  .action(async ({ stack }) =>
    console.log((await (await (await import('./stack.ts')).findStack(stack)).newOwnerToken('owner-token')).token),
  );

runProgram(program);
