const text = document.querySelector('textarea');
const output = document.querySelector('output');
const segmenter = new Intl.Segmenter(undefined, { granularity: 'word' });

function count() {
  const words = [...segmenter.segment(text.value)].filter((segment) => segment.isWordLike).length;
  output.value = words === 1 ? '1 word' : `${words} words`;
}

text.addEventListener('input', count);
count();
