package io.keycloakredwire.cli;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.TestUser;

/** A person at a real Chromium, with cookies of their own. */
final class Visitor implements AutoCloseable {
  /** Playwright is not thread-safe, and classes run side by side. */
  private static final ThreadLocal<Browser> CHROMIUM = ThreadLocal.withInitial(Visitor::launch);

  private final Page page =
      CHROMIUM
          .get()
          .newContext(new Browser.NewContextOptions().setIgnoreHTTPSErrors(true))
          .newPage();

  private static Browser launch() {
    BrowserType.LaunchOptions options = Chromium.launchOptions();
    Playwright playwright = Playwright.create();
    Runtime.getRuntime().addShutdownHook(new Thread(playwright::close));
    return playwright.chromium().launch(options);
  }

  Page page() {
    return page;
  }

  Visitor open(String url) {
    page.setDefaultTimeout(90_000);
    page.navigate(url);
    return this;
  }

  /** Fills in Keycloak's form, which asks in two steps in a realm with organizations. */
  Visitor signIn(TestUser user) {
    page.waitForSelector("#kc-login");
    if (page.isVisible("#username")) {
      page.fill("#username", user.name());
    }
    if (!page.isVisible("#password")) {
      page.click("#kc-login");
    }
    page.fill("#password", user.password());
    page.click("#kc-login");
    return this;
  }

  /** Answers the consent page. */
  Visitor consent(boolean allow) {
    page.click(allow ? "[name=accept]" : "[name=cancel]");
    return this;
  }

  /** The text of the page on which the command's login ends. */
  String result() {
    page.waitForURL(url -> url.contains("/callback?"));
    return page.innerText("main");
  }

  @Override
  public void close() {
    page.context().close();
  }
}
