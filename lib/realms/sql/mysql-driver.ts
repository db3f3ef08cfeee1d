import mysql from 'mysql2/promise';
import type { Connection, FieldPacket, ResultSetHeader } from 'mysql2/promise';
import type { Driver } from './connection.js';
import type { Cell, Result } from './data-source.js';
import { StatementError } from './faults.js';
import type { Refusal } from './faults.js';

type Value = Cell | number;

const BIT = 16;
const DUPLICATE = 1062;
const DEADLOCK = 1213;
const BAD_NUMBER = 1292;
/** Out of range, cut short, or not in the column's character set. */
const VALUE_DAMAGED = new Set([1264, 1265, 1300, 1366, 1406, 3854, 3988]);
const MIXED_COLLATIONS = new Set([1267, 1270, 1271]);

function refusalFor(errno: number, parameters: readonly string[]): Refusal | undefined {
  if (errno === DUPLICATE) return 'duplicate';
  if (errno === DEADLOCK) return 'conflict';
  // Every character set holds ASCII, so then the fault is in the schema.
  if (MIXED_COLLATIONS.has(errno)) return parameters.some((text) => /[^ -~]/.test(text)) ? 'unfit' : undefined;
  return errno === BAD_NUMBER || VALUE_DAMAGED.has(errno) ? 'unfit' : undefined;
}

/** A warning quotes only the start of a value, and escapes what is not ASCII. */
const quotes = (message: string, text: string): boolean => message.includes(`: '${/^[ -~]{0,32}/.exec(text)![0]}`);

/** With no more than a warning, MySQL finds '7up' equal to 7 and 'admin' to 0, and outside strict mode stores half a value. */
async function refuseCoercion(connection: Connection, parameters: readonly string[]): Promise<void> {
  const [warnings] = await connection.query('show warnings');
  const texts = parameters.filter((text) => !/^-?\d+$/.test(text));
  for (const [level, code, message] of warnings as unknown as [string, number, string][]) {
    const coerced =
      code === BAD_NUMBER ? texts.some((text) => quotes(message, text)) : level !== 'Note' && VALUE_DAMAGED.has(code);
    if (coerced) throw new StatementError(`warning ${code}`, 'unfit');
  }
}

function cellOf(value: Value, field: FieldPacket | undefined): Cell {
  if (!Buffer.isBuffer(value)) return value === null ? null : String(value);
  return field?.columnType === BIT ? BigInt(`0x0${value.toString('hex')}`).toString() : value;
}

function resultOf(answer: unknown, fields: FieldPacket[] | FieldPacket[][] | undefined): Result {
  if (!Array.isArray(answer)) return { rows: [], changed: (answer as ResultSetHeader).affectedRows };
  // A procedure answers with a list of results.
  if (Array.isArray(fields?.[0])) return resultOf(answer[0], fields[0]);
  return {
    rows: (answer as Value[][]).map((row) => row.map((value, index) => cellOf(value, fields?.[index] as FieldPacket))),
    changed: 0,
  };
}

async function run(connection: Connection, sql: string, parameters: readonly string[]): Promise<Result> {
  try {
    const result = resultOf(
      ...(await (parameters.length > 0 ? connection.execute(sql, [...parameters]) : connection.query(sql))),
    );
    if (parameters.length > 0 && result.rows.length + result.changed > 0) await refuseCoercion(connection, parameters);
    return result;
  } catch (error) {
    const { code, errno, sqlState } = error as { code?: string; errno?: number; sqlState?: string };
    throw errno && sqlState ? new StatementError(code ?? String(errno), refusalFor(errno, parameters)) : error;
  }
}

export const driver: Driver = {
  async open({ host, port, database, user, password, tls: { mode, ...keys }, allowPublicKeyRetrieval }, socket, encrypted) {
    // mysql2 gives TLS no name for an IP address. Node then checks the certificate against `_host`, or else "localhost".
    const stream = Object.assign(socket.connect(port, host), { _host: host });
    const connection = await mysql.createConnection({
      stream,
      host,
      port,
      database,
      user,
      password,
      allowPublicKeyRetrieval,
      ssl: encrypted
        ? { ...keys, rejectUnauthorized: mode.startsWith('verify'), verifyIdentity: mode === 'verify-full' }
        : undefined,
      flags: ['-LOCAL_FILES'],
      connectTimeout: 0,
      rowsAsArray: true,
      dateStrings: true,
      jsonStrings: true,
      supportBigNumbers: true,
    });
    connection.on('error', () => socket.destroy());
    return {
      query: (sql, parameters) => run(connection, sql, parameters),
      async begin() {
        await run(connection, 'set transaction isolation level serializable', []);
        await run(connection, 'start transaction', []);
      },
    };
  },
  declinedTls: (error) => (error as { code?: unknown }).code === 'HANDSHAKE_NO_SSL_SUPPORT',
};
