// Lets each user into their own folder only, and the roles in brackets into all.
//
//   owner = ./owner-filter.js
//   owner.segment = 2
//   /home/*/** = authc, owner[admin]

/** @type {import('shiro-gateway').Plugin<{ segment: number }>} */
export default {
  kind: 'filter',
  properties: { segment: 2 },
  create: ({ segment }) => ({
    allows: ({ path, user }, roles) =>
      user !== undefined && (path.split('/')[segment] === user.name || roles.some((role) => user.roles.includes(role))),
  }),
};
