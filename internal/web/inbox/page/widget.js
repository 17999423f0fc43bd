// The part of the settings that sets the widget up, and shows its tag.
import { codeBlock } from '../../shared/markdown.js';
import { mutate } from './api.js';
import { $, ask, element, reason } from './dom.js';

/** @typedef {{widgetOrigins: string[], widgetTitle: string | null, widgetGreeting: string | null, publishableKey: string | null}} WidgetSettings */

export const WIDGET = 'widgetOrigins widgetTitle widgetGreeting publishableKey';

const [origins, title, greeting] = ['origins', 'title', 'greeting'].map((name) => $(`#widget [name=${name}]`, HTMLInputElement));
const problem = $('#widget .problem');

/** @param {string} projectId @param {WidgetSettings} settings */
export function showWidget(projectId, { widgetOrigins, widgetTitle, widgetGreeting, publishableKey }) {
  /** @param {string} mutation @param {Record<string, unknown>} [input] */
  const change = async (mutation, input) => {
    /** @type {{project: {settings: WidgetSettings}}} */
    const { project } = await mutate(mutation, { ...input, projectId }, `project { settings { ${WIDGET} } }`);
    showWidget(projectId, project.settings);
  };
  [origins.value, title.value, greeting.value, problem.textContent] = [widgetOrigins.join('\n'), widgetTitle ?? '', widgetGreeting ?? '', ''];
  $('#widget-tag').replaceChildren(publishableKey
    ? codeBlock(`<script src="${location.origin}/widget.js" data-key="${publishableKey}" async></script>`, 'Put this tag on your pages')
    : element('p', { className: 'hint' }, 'Save a site, and the tag for its pages appears here.'));
  $('#rotate-key').hidden = !publishableKey;
  $('#rotate-key').onclick = () => ask('#rotate-dialog', {}, () => change('rotatePublishableKey'));
  $('#widget form').onsubmit = (event) => {
    event.preventDefault();
    change('updateProject', { widgetOrigins: origins.value.split(/[\s,]+/).filter(Boolean), widgetTitle: title.value, widgetGreeting: greeting.value })
      .catch((error) => { problem.textContent = reason(error).replace(/widgetOrigins\[(\d+)\]/g, (_, i) => `Site ${Number(i) + 1}`); });
  };
}
