// Parley's chat widget. A tag cannot load a module without type="module", so this script does.
{
  const tag = /** @type {HTMLScriptElement} */ (document.currentScript ?? document.querySelector('script[src$="/widget.js"]'));
  import(new URL('widget/launcher.js', tag.src).href).then((launcher) => launcher.mount(tag));
}
