import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { messageOf } from '../../shared/base/text.ts';

export interface Question {
  text: string;
  suggestion?: string;
  isSecret?: boolean;
  /** Throws to have the question asked again. */
  check?(answer: string): unknown;
}

/** The answer, the suggestion if there is none, or else an empty string. */
export async function ask({ text, suggestion, isSecret, check }: Question): Promise<string> {
  for (;;) {
    let isMuted = false;
    const output = new Writable({
      write(chunk, _, done) {
        if (!isMuted) process.stdout.write(chunk);
        done();
      },
    });
    const terminal = createInterface({ input: process.stdin, output, terminal: true });
    terminal.on('SIGINT', () => process.exit(130));
    const typed = terminal.question(`${text}${suggestion ? ` [${suggestion}]` : ''}: `);
    isMuted = isSecret ?? false;
    const answer = (await typed).trim() || (suggestion ?? '');
    terminal.close();
    if (isSecret) console.log();
    try {
      await check?.(answer);
      return answer;
    } catch (error) {
      console.log(`  ${messageOf(error).replace(/^--\w+: (?:\w+: )?/, '')}`);
    }
  }
}
