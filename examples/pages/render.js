import { posix } from 'node:path';
import { templateError } from './lexer.js';

const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
const escapeHtml = (text) => text.replace(/[&<>"']/g, (char) => ENTITIES[char]);

const ownValue = ({ local, shared }, name) => local.get(name) ?? shared.get(name);

/** The HTML of a page. `load` gives the template at a path of the box, or undefined. */
export function render(page, load) {
  function templateOf(node) {
    const path = node.path.startsWith('$/') ? node.path.slice(2) : `${posix.dirname(node.file)}/${node.path}`;
    const template = load(posix.normalize(path));
    if (!template)
      throw templateError(node, `There is no file ${node.path}. Start at ./ for this folder, or $/ for the root.`);
    return template;
  }

  // A scope is one use of a template: `chain` has the templates that led to it, the page first and itself last, and
  // `content` is the HTML that its include gave it.

  function insert(node, { chain, content }) {
    const { path, name } = node;
    if (!path && name === 'content' && content !== undefined) return content;
    const inherited = () => chain.findLast(({ shared }) => shared.has(name))?.shared.get(name);
    const setting = path ? ownValue(templateOf(node), name) : (ownValue(chain.at(-1), name) ?? inherited());
    if (setting) return escapeHtml(setting.value);
    const mend = path ? `Set it in ${path}` : `Set it here, or with #.${name} in a file that includes this one`;
    throw templateError(node, `The value ${name} is unknown. ${mend}.`);
  }

  function include(node, scope) {
    const template = templateOf(node);
    const chain = [...scope.chain, template];
    if (scope.chain.includes(template)) {
      throw templateError(
        node,
        `The includes form a cycle: ${chain.map(({ file }) => file).join(' -> ')}. Remove one.`,
      );
    }
    // The text for a layout belongs to the file in which it is written, and sees that file's values.
    const content = node.hasContent ? renderNodes(node.nodes, scope) : undefined;
    return renderNodes(template.nodes, { chain, content });
  }

  function renderNodes(nodes, scope) {
    const byType = { text: ({ text }) => text, insert, include };
    return nodes.map((node) => byType[node.type](node, scope)).join('');
  }

  return renderNodes(page.nodes, { chain: [page] });
}
