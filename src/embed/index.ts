export { type EmbeddedBoxSummary, type EmbedOptions, type EmbedResult, embed } from './embed.js';
