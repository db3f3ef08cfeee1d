import type { Place } from './diagnostics.js';
import { propertyOf } from './schema.js';
import type { ClassSpec, Property } from './schema.js';

/** An object of [main] while the file is being read: a class, and what has been assigned so far. */
export class Bean<T = unknown> {
  /** A reference is held as a Bean, or as an array of them. */
  readonly values = new Map<string, unknown>();
  /** The lines that set them, the latest last. */
  readonly places = new Map<string, Place>();
  /** Whether some property refers to it. */
  referenced = false;
  /** One of its lines is in error, so what it then lacks is not worth a second message. */
  damaged = false;

  /** `place` is absent for an implicit object. */
  constructor(
    readonly name: string,
    readonly spec: ClassSpec<T>,
    readonly place?: Place,
    readonly parent?: Bean,
  ) {}

  /** The nearest line that has to do with it. */
  get nearestPlace(): Place | undefined {
    return this.place ?? [...this.places.values()][0] ?? this.parent?.nearestPlace;
  }

  property(name: string): Property<unknown> | undefined {
    return propertyOf(this.spec, name);
  }

  /** The object that a reference property holds; its implicit one is made on first use. */
  child(name: string): Bean | undefined {
    const property = this.property(name);
    if (!this.values.has(name) && property?.form === 'reference' && property.implicit) {
      this.values.set(name, new Bean(`${this.name}.${name}`, property.implicit, undefined, this));
    }
    const held = this.values.get(name);
    return held instanceof Bean ? held : undefined;
  }
}
