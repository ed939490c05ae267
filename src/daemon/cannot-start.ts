/** Something on this host stands in the way, and the message says what. */
export class CannotStart extends Error {}
