import type { Policy } from '../policy/policy.js';
import { connector, tryConnecting } from '../proxy/connect.js';
import type { SharedStores } from '../sessions/store.js';
import { counted } from './counted.js';

export interface Connection {
  readonly name: string;
  readonly ok: boolean;
  readonly message: string;
}

/** Resolves to what there is to say of a success. */
type Attempt = () => Promise<string | void>;

async function tryStores(shared: SharedStores): Promise<void> {
  let outage: string | undefined;
  const stores = await shared.open((state, message) => (outage = state === 'down' ? message : undefined));
  try {
    await stores.probe();
  } catch (error) {
    throw outage === undefined ? error : new Error(outage);
  } finally {
    await stores.close();
  }
}

function attemptsOf({
  gateway: { upstream, upstreamCa, timeouts, rules },
  resources,
  sharedStores,
  accessWith,
}: Policy): [string, Attempt][] {
  const attempts: [string, Attempt][] = [];
  if (upstream) {
    const connect = connector(upstream, upstreamCa?.content, timeouts.connect);
    attempts.push(['upstream', () => tryConnecting(connect)]);
  }
  for (const resource of resources) if (resource.probe) attempts.push([resource.name, () => resource.probe!()]);
  if (rules) {
    attempts.push([
      'gateway.rules',
      async () => {
        const rows = await rules.fetch();
        accessWith(rows);
        return counted(rows.length, 'rule');
      },
    ]);
  }
  if (sharedStores) attempts.push(['session store', () => tryStores(sharedStores)]);
  return attempts;
}

/** Tries everything that the policy would connect to. Each has its own time limit. */
export function tryConnections(policy: Policy): Promise<Connection[]> {
  return Promise.all(
    attemptsOf(policy).map(([name, attempt]) =>
      attempt().then(
        (said) => ({ name, ok: true, message: said ?? 'reached' }),
        (error: Error) => ({ name, ok: false, message: error.message }),
      ),
    ),
  );
}
