import { join, resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Command, Option } from 'commander';
import { messageOf } from '../../shared/base/text.ts';
import { VERSION } from '../../shared/base/version.ts';
import { Agent, type AgentStatus } from '../agent.ts';
import { type StationFlags, userFolder } from '../config/load.ts';
import { loadStationKeys } from '../config/station-keys.ts';
import { askAgent } from '../local/control.ts';
import { Desk } from '../local/desk/desk.ts';
import { openDeskPort } from '../local/desk/port.ts';
import { createLog } from '../log.ts';
import { SOURCE_TYPES } from '../sources/index.ts';
import { decode } from './decode.ts';
import { doctor } from './doctor.ts';
import { findHome, HOW_TO_RESTART, hasChangedSince, loadStation } from './home.ts';
import { init } from './init.ts';
import { interrupted, runProgram, withStationFlags } from './program.ts';
import { ask } from './prompt.ts';
import { manageService } from './service.ts';
import { notRunning, status } from './status.ts';

const program = new Command('earshot-agent')
  .description("Feeds a station's spots to an Earshot service.")
  .version(VERSION);

const command = (name: string, description: string): Command =>
  program
    .command(name)
    .description(description)
    .option(
      '--home <dir>',
      'the folder with its config, key and spool',
      (dir) => resolve(dir),
      userFolder('earshot-agent'),
    );

/** A command about the agent that is running, which it finds by itself. */
const running = (name: string, description: string): Command =>
  command(name, description).hook('preAction', async (one) => {
    one.setOptionValue(
      'home',
      await findHome(one.getOptionValueSource('home') === 'default' ? undefined : one.opts().home),
    );
  });

/** A command that the running agent carries out. */
const remote = (target: string, description: string): Command =>
  running(target, description)
    .argument('[words...]')
    .action(async (words: string[], { home, ...options }: Record<string, string>) => {
      const answer = await askAgent<string>(home as string, { target, words, options });
      if (answer === undefined) throw notRunning(home as string);
      console.log(answer);
    });

async function retry({ home }: { home: string }): Promise<void> {
  const state = await askAgent<AgentStatus>(home, { target: 'status' });
  if (!state) throw notRunning(home);
  if (hasChangedSince(home, state))
    throw new Error(`The config has changed, and a retry would use the old one. ${HOW_TO_RESTART}`);
  console.log(await askAgent<string>(home, { target: 'retry' }));
}

interface RunFlags extends StationFlags {
  home: string;
  record?: string;
  quiet?: boolean;
}

async function run({ home, record, quiet, ...flags }: RunFlags): Promise<void> {
  const stop = interrupted();
  // Under a steady stream V8 would let its space for short-lived objects grow to 32 MB, a third of the agent.
  setFlagsFromString('--semi-space-growth-factor=1');
  const log = createLog(join(home, 'agent.log'), quiet ? () => {} : undefined);
  const station = loadStation(home, flags);
  const agent = await Agent.start({ home, record, log, ...station });
  log(`Earshot agent ${VERSION} is feeding ${station.config.server}. Ctrl-C stops it.`);
  const desk = new Desk(agent, station.raw);
  const port = await openDeskPort(desk, station.config, log);
  if (port)
    log(
      `Its desk is at ${port.url}/.${process.stdout.isTTY ? '' : ' `earshot-agent desk` prints a link that unlocks it.'}`,
    );
  // Only to a person: the link is a key, and must stay out of every log.
  if (port && process.stdout.isTTY) console.log(`Open it with this link, once, within an hour: ${port.link()}`);
  agent.commands.set('desk', () => {
    if (!port) throw new Error('The desk is off. Remove the `desk` line from the config, and restart the agent.');
    return port.link();
  });
  await stop;
  port?.close();
  await agent.stop();
  log(agent.status().spool.bytes ? 'Stopped. What has not been sent is kept for the next start.' : 'Stopped.');
}

withStationFlags(command('init', 'pair this station with a service, and write its config'))
  .option('--server <url>', "the service's address")
  .option('--invite <code>', 'an invite or pairing code, or its link')
  .action(init);

withStationFlags(command('run', 'run the station'))
  .option('--desk <host:port>', 'where to serve the page to this computer, or "off" (default: 127.0.0.1:8074)')
  .option('--record <dir>', 'save all that the sources send, for `decode`')
  .option('--quiet', 'log only to agent.log')
  .action(run);
running('status', 'show each source, the backlog and the uplink').option('--json', 'print JSON').action(status);
running('doctor', 'look for the usual faults, and say what to do').action(doctor);
command('service', 'start the agent at boot or login')
  .argument('<install|uninstall>')
  .option('--dry-run', 'only show what it would do')
  .action(manageService);
running('retry', 'try every link again now, also those whose login was refused').action(retry);

program
  .command('decode')
  .description('print the reports in a recording or a text file, one JSON object a line')
  .addOption(
    new Option('--protocol <name>')
      .choices(Object.entries(SOURCE_TYPES).flatMap(([name, { decoder }]) => (decoder ? [name] : [])))
      .makeOptionMandatory(),
  )
  .option('--call <call>', 'the spotter, where the input names none')
  .argument('<file>', 'or - for standard input')
  .action(decode);

remote('desk', "print a link that opens this station's desk in a browser").usage('[options]');
remote('tune', 'tune the rig to a spotted call, or to a frequency').usage('[options] CALL|KHZ');

remote('wsjtx', 'send a request to WSJT-X')
  .usage('[options] REQUEST')
  .option('--id <id>', 'which instance, if several are running')
  .option('--source <host:port>', 'which port, if the agent listens on several')
  .option('--auto', 'halt: only at the end of this transmission')
  .option('--send', 'free-text: transmit it')
  .option('--background <rrggbb>', 'highlight')
  .option('--foreground <rrggbb>', 'highlight')
  .option('--off', 'highlight: remove it')
  .option('--mode <mode>', 'configure; this may retune the radio')
  .option('--submode <letter>', 'configure')
  .option('--fast', 'configure')
  .option('--period <seconds>', 'configure')
  .option('--tolerance <hz>', 'configure')
  .option('--rx-offset <hz>', 'configure')
  .option('--dx-call <call>', 'configure')
  .option('--dx-grid <locator>', 'configure')
  .option('--generate', 'configure: make the standard messages')
  .addHelpText(
    'after',
    '\nRequests:\n  reply CALL (this may key the transmitter) | halt | free-text TEXT | location GRID | highlight CALL\n  configure | switch-configuration NAME | clear [band|rx|both] | replay | close',
  );

remote('kst', 'write to ON4KST, or read what was written to you')
  .usage('[options] say TEXT | spot KHZ CALL [COMMENT] | inbox')
  .option('--to <call>', 'address it to someone; everyone in the chat still sees it')
  .option('--chat <number>', 'which chat (default: the first in the config)');

remote('globaltuners', 'tune a remote receiver to a spot, and print its audio URL')
  .usage('[options] tune CALL|SPOT-ID|KHZ | show')
  .option('--source <receiver>', 'which receiver, if there are several');

// A double click on the executable: set up if need be, then run.
if (process.argv.length === 2 && process.stdin.isTTY && process.platform === 'win32') {
  program.action(async () => {
    const home = userFolder('earshot-agent');
    try {
      if (!loadStationKeys(home)?.token) await init({ home });
      await run({ home });
    } catch (error) {
      // The window closes with the process.
      await ask({ text: `${messageOf(error)}\nPress Enter to close` });
      process.exit(1);
    }
  });
}

runProgram(program);
