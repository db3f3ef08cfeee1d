import { credentialClasses } from '../../dist/credentials/classes.js';

/** Makes an object as [main] would: text is read by its property, and a plain object sets an implicit child's properties. */
export function build(nameOrSpec, written = {}, warnings = []) {
  const spec = credentialClasses.find(({ names }) => names[0].endsWith(`.${nameOrSpec}`)) ?? nameOrSpec;
  const settings = Object.fromEntries(
    Object.entries(spec.properties).map(([name, property]) => {
      const value = written[name];
      if (value instanceof Reference) return [name, value.target];
      if (property.implicit) return [name, build(property.implicit, value, warnings)];
      if (value === undefined) return [name, property.default];
      return [name, property.read({ text: () => String(value), pairs: () => Object.entries(value) })];
    }),
  );
  return spec.create(settings, {
    name: 'it',
    folder: '.',
    isSet: (name) => name in written,
    warn: (code) => warnings.push(code),
  });
}

class Reference {
  constructor(target) {
    this.target = target;
  }
}

/** Stands for `$name`, where `name` is a new object of that class. */
export function ref(name, written) {
  return new Reference(build(name, written));
}
