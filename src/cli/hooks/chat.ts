// A device chooses its own name, which is in the event's sentence. These fields keep it plain text in each chat service.

/** Discord's SUPPRESS_EMBEDS. */
const NO_PREVIEWS = 4;

/** A zero-width space keeps `@everyone` from being a mention, and `https://` from being a link. */
const inert = (text: string): string => text.replace(/@|:(?=\/\/)/g, '$&\u200b');

/** The fields that Slack (`text`), Discord (`content`) and Gotify (`message`) require. Each ignores those it does not know. */
export const chatFields = (text: string) => ({
  text: inert(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  mrkdwn: false,
  unfurl_links: false,
  content: inert(text).replace(/[\\*_~`|[\]<>#]|^-/g, '\\$&'),
  allowed_mentions: { parse: [] },
  flags: NO_PREVIEWS,
  message: text,
});
