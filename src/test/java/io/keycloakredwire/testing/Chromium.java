package io.keycloakredwire.testing;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** The installed Chromium, driven by Playwright. */
public final class Chromium implements AutoCloseable {
  /** Without these, each window also starts renderers for a toolbar and a tab that nobody sees. */
  private static final List<String> LEAN =
      List.of(
          "--disable-gpu",
          "--disable-software-rasterizer",
          // This list replaces Playwright's, so it repeats the features that bear on our pages.
          "--disable-features=SpareRendererForSitePerProcess,WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
              + "InitialWebUI,PreloadTopChromeWebUI,AvoidUnnecessaryBeforeUnloadCheckSync,"
              + "DestroyProfileOnBrowserClose,DialMediaRouteProvider,GlobalMediaControls,"
              + "HttpsUpgrades,LensOverlay,MediaRouter,PaintHolding,ThirdPartyStoragePartitioning,"
              + "BlockOriginHeaderModificationOnRedirect,AvoidCorsURLLoaderRestartOnRedirect,"
              + "Translate,OptimizationHints,NetworkTimeServiceQuerying,AimEnabled");

  private final BrowserType.LaunchOptions launch = launchOptions();
  private final Playwright playwright =
      Playwright.create(
          new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
  private final Browser browser = playwright.chromium().launch(launch);

  public static BrowserType.LaunchOptions launchOptions() {
    return new BrowserType.LaunchOptions()
        .setExecutablePath(Prerequisite.program("chromium"))
        .setArgs(LEAN);
  }

  /** A window with cookies of its own. */
  public Page window() {
    return window(new Browser.NewContextOptions());
  }

  public Page window(Browser.NewContextOptions options) {
    Page page =
        browser
            .newContext(options.setPermissions(List.of("clipboard-read", "clipboard-write")))
            .newPage();
    page.setDefaultTimeout(60_000);
    return page;
  }

  /** Fills in Keycloak's login form, which asks only for the password of a user that it knows. */
  public static void signIn(Page page, String username, String password) {
    page.fill("#password", password);
    if (page.isVisible("#username")) {
      page.fill("#username", username);
    }
    submit(page, "#kc-login");
  }

  /** Clicks, and waits for the page that follows. */
  public static void submit(Page page, String button) {
    navigate(page, () -> page.click(button));
  }

  @SuppressWarnings("deprecation") // Its successor waits for a URL, and our forms keep theirs.
  public static void navigate(Page page, Runnable action) {
    page.waitForNavigation(action);
  }

  /** Saves a picture of the whole page below {@code target/screenshots}. */
  public static void screenshot(Page page, String name) {
    page.screenshot(
        new Page.ScreenshotOptions()
            .setFullPage(true)
            .setPath(Path.of("target", "screenshots", name + ".png")));
  }

  public void closeWindows() {
    browser.contexts().forEach(context -> context.close());
  }

  @Override
  public void close() {
    playwright.close();
  }
}
