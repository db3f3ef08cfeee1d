import { randomInt } from 'node:crypto';
import { crc32, deflateSync } from 'node:zlib';
import { GLYPHS } from './captcha-glyphs.js';

const WIDTH = 200;
const HEIGHT = 64;
const PAPER = 244;

type Point = readonly [x: number, y: number];

const between = (low: number, high: number): number => low + ((high - low) * randomInt(1024)) / 1024;

/** Grey pixels, as PNG has them: each row after a zero byte. */
class Canvas {
  readonly rows = Buffer.alloc((WIDTH + 1) * HEIGHT, PAPER);
  readonly #phase = between(0, 2 * Math.PI);

  constructor() {
    for (let y = 0; y < HEIGHT; y++) this.rows[y * (WIDTH + 1)] = 0;
  }

  /** A wave bends every stroke, so no two drawings of a sign are alike. */
  stroke(points: readonly Point[], radius: number): void {
    points.slice(1).forEach(([toX, toY], index) => {
      const [fromX, fromY] = points[index]!;
      const steps = Math.ceil(Math.hypot(toX - fromX, toY - fromY) * 1.5);
      for (let step = 0; step <= steps; step++) {
        const [x, y] = [fromX + ((toX - fromX) * step) / steps, fromY + ((toY - fromY) * step) / steps];
        this.#dot(x + 1.8 * Math.sin(y / 7 + this.#phase), y + 3 * Math.sin(x / 17 + this.#phase), radius);
      }
    });
  }

  #dot(centreX: number, centreY: number, radius: number): void {
    for (let y = Math.max(0, Math.floor(centreY - radius)); y < Math.min(HEIGHT, centreY + radius + 1); y++) {
      for (let x = Math.max(0, Math.floor(centreX - radius)); x < Math.min(WIDTH, centreX + radius + 1); x++) {
        const ink = Math.min(1, radius + 0.5 - Math.sqrt((x - centreX) ** 2 + (y - centreY) ** 2));
        const at = y * (WIDTH + 1) + 1 + x;
        this.rows[at] = Math.min(this.rows[at]!, PAPER - 210 * ink);
      }
    }
  }
}

function drawSign(canvas: Canvas, sign: string, centreX: number): void {
  const [angle, scale, centreY] = [between(-0.3, 0.3), between(3.8, 4.6), between(28, 36)];
  for (const stroke of GLYPHS[sign]!.split(' ')) {
    canvas.stroke(
      stroke.match(/../g)!.map((pair): Point => {
        const [x, y] = [(Number(pair[0]) - 2) * scale * 1.25, (Number(pair[1]) - 4) * scale];
        return [centreX + x * Math.cos(angle) - y * Math.sin(angle), centreY + x * Math.sin(angle) + y * Math.cos(angle)];
      }),
      between(1.5, 1.9),
    );
  }
}

function chunk(type: string, data: Buffer): Buffer {
  const framed = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  framed.writeUInt32BE(data.length);
  framed.writeUInt32BE(crc32(framed.subarray(4, -4)), framed.length - 4);
  return framed;
}

/** A PNG of nothing but pixels. */
export function drawCaptcha(answer: string): Buffer {
  const canvas = new Canvas();
  [...answer].forEach((sign, index) => drawSign(canvas, sign, ((index + 1) * WIDTH) / (answer.length + 1) + between(-3, 3)));
  for (let line = 0; line < 2; line++) {
    canvas.stroke(
      [0, 0.5, 1].map((along): Point => [along * WIDTH, between(10, HEIGHT - 10)]),
      0.7,
    );
  }
  const header = Buffer.from([0, 0, 0, WIDTH, 0, 0, 0, HEIGHT, 8, 0, 0, 0, 0]);
  const signature = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
  return Buffer.concat([
    signature,
    chunk('IHDR', header),
    chunk('IDAT', deflateSync(canvas.rows, { level: 1 })),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}
