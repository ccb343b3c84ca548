package io.keycloakredwire.client;

/** The HTML on which a browser login ends. */
public interface ResultPage {
  /** A plain page that loads nothing. */
  ResultPage DEFAULT =
      new ResultPage() {
        @Override
        public String success() {
          return page("You are signed in", "You can close this tab and go back to the terminal.");
        }

        @Override
        public String failure(String messageHtml) {
          return page("Signing in failed", messageHtml);
        }

        private String page(String title, String textHtml) {
          return """
              <!doctype html>
              <html lang="en">
              <meta charset="utf-8">
              <meta name="viewport" content="width=device-width, initial-scale=1">
              <meta name="color-scheme" content="light dark">
              <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
              <title>%1$s</title>
              <main style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 34rem; margin: 20vh auto; padding: 1rem">
              <h1>%1$s</h1>
              <p>%2$s</p>
              </main>
              """
              .formatted(title, textHtml);
        }
      };

  String success();

  /** The message is escaped already, for an element or a quoted attribute. */
  String failure(String messageHtml);
}
