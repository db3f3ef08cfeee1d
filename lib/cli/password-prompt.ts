import { createInterface } from 'node:readline';
import { UsageError } from './command.js';

/** Far more than any password, and little enough to fit in a login form once it is percent-encoded. */
const MOST_BYTES = 4096;

/** From a terminal, typed twice without echo; otherwise all of standard input, less one trailing newline. */
export function readNewPassword(): Promise<string> {
  return process.stdin.isTTY ? prompt({ twice: true }) : readPipe();
}

/** The same, typed once. */
export function readPassword(): Promise<string> {
  return process.stdin.isTTY ? prompt({ twice: false }) : readPipe();
}

function checked(password: string): string {
  if (password === '') throw new UsageError('the password is empty; type one, or pipe one to standard input');
  if (Buffer.byteLength(password) > MOST_BYTES) throw tooLong();
  return password;
}

function tooLong(): UsageError {
  return new UsageError(`the password is longer than ${MOST_BYTES} bytes; give one password and nothing else`);
}

async function prompt({ twice }: { twice: boolean }): Promise<string> {
  // With no output nothing is echoed, and with no history the Up key cannot fill in the second answer.
  const terminal = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  terminal.on('SIGINT', () => {
    // Raw mode turned Ctrl-C into a key press. Dying of the signal lets a calling script stop too.
    process.stdin.setRawMode(false);
    process.stderr.write('\n');
    process.kill(process.pid, 'SIGINT');
  });
  const lines = terminal[Symbol.asyncIterator]();
  const ask = async (question: string): Promise<string> => {
    process.stderr.write(question);
    const line = await lines.next();
    process.stderr.write('\n');
    return line.done ? '' : line.value;
  };
  try {
    const password = checked(await ask('Password: '));
    if (twice && (await ask('Password again: ')) !== password) {
      throw new UsageError('the two passwords differ; run the command again');
    }
    return password;
  } finally {
    terminal.close();
  }
}

async function readPipe(): Promise<string> {
  let input = Buffer.alloc(0);
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    input = Buffer.concat([input, chunk]);
    if (input.length > 2 * MOST_BYTES) throw tooLong();
  }
  return checked(decode(input).replace(/\r?\n$/, ''));
}

function decode(input: Buffer): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(input);
  } catch {
    throw new UsageError('the password is not UTF-8, which is what logins send; convert it, or type it at the prompt');
  }
}
