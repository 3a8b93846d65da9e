/** What it takes to start the agent with the computer, on each system. */

import { posix, win32 } from 'node:path';
import { SECOND } from '../../shared/base/time.ts';

export interface Machine {
  platform: NodeJS.Platform;
  userHome: string;
  user: string;
  uid: number;
  agentHome: string;
  /** The program and its arguments. */
  command: string[];
}

export interface ServicePlan {
  file: string;
  content: Buffer;
  install: string[][];
  uninstall: string[][];
  /** For how long a step of `install` is tried again. */
  patienceMs?: number;
  /** Steps that may fail: one to run before installing, and one after, with what to say if that one does. */
  before?: string[];
  after?: { command: string[]; otherwise: string };
}

const xml = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function systemd({ userHome, user, uid, command }: Machine): ServicePlan {
  const isRoot = uid === 0;
  const systemctl = isRoot ? ['systemctl'] : ['systemctl', '--user'];
  const quote = (word: string): string => `"${word.replace(/["\\]/g, '\\$&').replace(/[%$]/g, '$&$&')}"`;
  const unit = `[Unit]
Description=Earshot station agent
After=network.target

[Service]
ExecStart=${command.map(quote).join(' ')}
Restart=always
RestartSec=10

[Install]
WantedBy=${isRoot ? 'multi-user' : 'default'}.target
`;
  return {
    file: posix.join(
      isRoot ? '/etc/systemd/system' : posix.join(userHome, '.config/systemd/user'),
      'earshot-agent.service',
    ),
    content: Buffer.from(unit),
    install: [
      [...systemctl, 'daemon-reload'],
      [...systemctl, 'enable', 'earshot-agent'],
      [...systemctl, 'restart', 'earshot-agent'],
    ],
    uninstall: [[...systemctl, 'disable', '--now', 'earshot-agent']],
    after: isRoot
      ? undefined
      : {
          command: ['loginctl', 'enable-linger', user],
          otherwise: `It starts when you log in. To start it at boot, run: sudo loginctl enable-linger ${user}`,
        },
  };
}

function launchd({ userHome, uid, command }: Machine): ServicePlan {
  const label = 'org.earshot.agent';
  const file = posix.join(userHome, 'Library/LaunchAgents', `${label}.plist`);
  const plist = `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
  <key>Label</key><string>${label}</string>
  <key>ProgramArguments</key><array>${command.map((word) => `<string>${xml(word)}</string>`).join('')}</array>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><true/>
</dict></plist>
`;
  const bootOut = ['launchctl', 'bootout', `gui/${uid}/${label}`];
  return {
    file,
    content: Buffer.from(plist),
    before: bootOut,
    // `bootout` returns before the old job has gone, and `bootstrap` fails until then.
    patienceMs: 30 * SECOND,
    install: [['launchctl', 'bootstrap', `gui/${uid}`, file]],
    uninstall: [bootOut],
  };
}

/**
 * A task of the user's own, which needs no administrator. `conhost --headless` keeps a window from opening.
 * `RestartOnFailure` covers only a start that fails, so a trigger fires each minute, and is ignored while the agent runs.
 */
function taskScheduler({ user, agentHome, command }: Machine): ServicePlan {
  const file = win32.join(agentHome, 'task.xml');
  const task = `\ufeff<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers>
    <LogonTrigger><UserId>${xml(user)}</UserId></LogonTrigger>
    <TimeTrigger><Repetition><Interval>PT1M</Interval></Repetition><StartBoundary>2000-01-01T00:00:00</StartBoundary></TimeTrigger>
  </Triggers>
  <Principals><Principal id="Author"><UserId>${xml(user)}</UserId><LogonType>InteractiveToken</LogonType></Principal></Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <RestartOnFailure><Interval>PT1M</Interval><Count>255</Count></RestartOnFailure>
  </Settings>
  <Actions Context="Author"><Exec>
    <Command>conhost.exe</Command>
    <Arguments>--headless ${xml(command.map((word) => `"${word.replace(/\\$/, '\\\\')}"`).join(' '))}</Arguments>
  </Exec></Actions>
</Task>
`;
  const schtasks = (verb: string, ...rest: string[]): string[] => ['schtasks', verb, '/TN', 'Earshot agent', ...rest];
  return {
    file,
    content: Buffer.from(task, 'utf16le'),
    before: schtasks('/End'),
    install: [schtasks('/Create', '/XML', file, '/F'), schtasks('/Run')],
    uninstall: [schtasks('/End'), schtasks('/Delete', '/F')],
  };
}

export function planService(machine: Machine): ServicePlan {
  return (machine.platform === 'win32' ? taskScheduler : machine.platform === 'darwin' ? launchd : systemd)(machine);
}
