export { GodwitError } from './machine/errors.js';
