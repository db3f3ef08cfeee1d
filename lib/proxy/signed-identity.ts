import { createECDH, createPrivateKey, createPublicKey, hkdfSync } from 'node:crypto';
import type { KeyObject } from 'node:crypto';
import type { Awaitable } from '../http/timeout.js';
import { checkedGroup, duration, optional, optionalText, readNamedFile, secret, text } from '../ini/properties.js';
import { SettingError } from '../ini/schema.js';
import type { Value } from '../ini/schema.js';
import type { Identity } from '../realms/identity.js';
import { parseHeaderName } from './header-names.js';

export interface JwtSettings {
  readonly header: string;
  readonly key: KeyObject | undefined;
  readonly lifetime: number;
  readonly issuer: string;
  readonly audience: string | undefined;
}

function algorithmOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string | undefined {
  if (type === 'rsa' && details!.modulusLength! >= 2048) return 'RS256';
  if (type === 'ec' && details!.namedCurve === 'prime256v1') return 'ES256';
  return type === 'ed25519' ? 'EdDSA' : undefined;
}

function readKey(value: Value): KeyObject {
  const { content } = readNamedFile(value.path());
  try {
    const key = createPrivateKey(content);
    if (algorithmOf(key)) return key;
  } catch {
    // Reported below.
  }
  throw new SettingError(
    'the file holds no private key of P-256, Ed25519 or RSA (2048 bits or more)',
    'make one with: openssl genpkey -algorithm RSA',
  );
}

export const jwtProperty = checkedGroup({
  help: "The user's identity as a signed token.",
  properties: {
    header: optional('header', 'Sends the app a signed JWT of the user in this header.', (value) =>
      parseHeaderName(value.text()),
    ),
    key: secret(
      optional('file', 'The private key, in PEM. Unless set, one is derived from cipherKey, or made at start.', readKey),
    ),
    lifetime: duration('How long a token is valid. It is reused for half of that.', '2m', { shortest: 2000 }),
    issuer: text('The iss claim.', 'shiro-gateway'),
    audience: optionalText('The aud claim.'),
  },
  create({ header, ...settings }, context): JwtSettings | undefined {
    if (header !== undefined) return { header, ...settings };
    if (context.lastSet('key', 'lifetime', 'issuer', 'audience'))
      throw new SettingError('the token has no header to go in', 'add gateway.jwt.header = Remote-Jwt');
    return undefined;
  },
});

/** The same for every process that has the same secret. */
function deriveKey(secretKey: Uint8Array): KeyObject {
  const scalar = Buffer.from(hkdfSync('sha256', secretKey, '', 'shiro-gateway jwt v1', 32));
  // Keeps it below the order of the curve.
  scalar[0]! &= 0x7f;
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(scalar);
  const point = curve.getPublicKey();
  const [x, y, d] = [point.subarray(1, 33), point.subarray(33), scalar].map((bytes) => bytes.toString('base64url'));
  return createPrivateKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y, d } });
}

interface Issued {
  token: Awaitable<string>;
  readonly freshUntil: number;
}

export class IdentitySigner {
  readonly #key: KeyObject;
  readonly #issued = { authenticated: new WeakMap<Identity, Issued>(), remembered: new WeakMap<Identity, Issued>() };

  constructor(
    readonly settings: JwtSettings,
    secretKey: Uint8Array,
  ) {
    this.#key = settings.key ?? deriveKey(secretKey);
  }

  async publicKey(): Promise<{ alg: string; kid: string }> {
    const { calculateJwkThumbprint } = await import('jose');
    const jwk = createPublicKey(this.#key).export({ format: 'jwk' });
    return { ...jwk, use: 'sig', alg: algorithmOf(this.#key)!, kid: await calculateJwkThumbprint(jwk) } as {
      alg: string;
      kid: string;
    };
  }

  tokenFor(identity: Identity, authenticated: boolean): Awaitable<string> {
    const cache = this.#issued[authenticated ? 'authenticated' : 'remembered'];
    const known = cache.get(identity);
    if (known && known.freshUntil > Date.now()) return known.token;
    const issued: Issued = {
      freshUntil: Date.now() + this.settings.lifetime / 2,
      token: this.#sign(identity, authenticated).then((token) => (issued.token = token)),
    };
    cache.set(identity, issued);
    return issued.token;
  }

  async #sign({ user, roles }: Identity, authenticated: boolean): Promise<string> {
    const [{ SignJWT }, { alg, kid }] = await Promise.all([import('jose'), this.publicKey()]);
    const { issuer: iss, audience: aud, lifetime } = this.settings;
    const iat = Math.floor(Date.now() / 1000);
    return new SignJWT({ iss, aud, sub: user, iat, exp: iat + Math.ceil(lifetime / 1000), roles: [...roles], authenticated })
      .setProtectedHeader({ alg, kid, typ: 'JWT' })
      .sign(this.#key);
  }
}
