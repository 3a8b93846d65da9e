import type { Peer } from '../../net/session.ts';
import { without } from '../recorder.ts';

const CALL_PROMPT = /^ *(?:login|(?:(?:please )?enter )?(?:your )?call(?:sign)?) *: *$/i;
const PASSWORD_PROMPT = /^ *(?:(?:please )?enter )?(?:your )?password *: *$/i;
const BUSY = /already (?:connected|logged)|connected to me|too many|\bfull\b|try (?:again )?later/i;
const REFUSAL =
  /^sorry\b|not a valid call|invalid (?:call|password|login)|(?:incorrect|wrong|bad) password|password (?:is )?(?:incorrect|wrong)|login (?:incorrect|failed)|locked out|access denied/i;

export interface Credentials {
  login: string;
  password?: string;
}

/** The login of a cluster's telnet port, for users and nodes alike. */
export class Login {
  private sentCall = false;
  private sentPassword = false;

  constructor(
    private readonly peer: Peer,
    private readonly credentials: Credentials,
  ) {}

  get hasBegun(): boolean {
    return this.sentCall;
  }

  /** True if the text is a prompt. A prompt may or may not have a line end. */
  answer(text: string): boolean {
    if (text.length > 60) return false;
    const { login, password } = this.credentials;
    if (CALL_PROMPT.test(text)) {
      // CC Cluster asks twice, and takes a second answer for a command.
      if (this.sentPassword)
        this.peer.end('refused', 'the login was refused: it asked for the call again. Check the password.');
      else if (!this.sentCall) this.peer.send(`${login}\r\n`);
      this.sentCall = true;
      return true;
    }
    if (!PASSWORD_PROMPT.test(text)) return false;
    if (password === undefined)
      this.peer.end('refused', `the login was refused: ${login} needs a password here. Add it to the config.`);
    else if (this.sentPassword) this.peer.end('refused', 'the login was refused: the password is wrong.');
    else this.peer.send(Buffer.from(`${password}\r\n`));
    this.sentPassword = true;
    return true;
  }

  /** Ends the session if this line turns us away. */
  check(line: string): void {
    if (!this.sentCall) return;
    const said = without(this.credentials.password)(line).slice(0, 120);
    const isRefusal = REFUSAL.test(line);
    if (BUSY.test(line) && (isRefusal || /already/i.test(line))) this.peer.end('busy', `the server says "${said}"`);
    else if (isRefusal)
      this.peer.end(
        'refused',
        `the login was refused: "${said}". Check the call${this.sentPassword ? ' and password' : ''}.`,
      );
  }
}
