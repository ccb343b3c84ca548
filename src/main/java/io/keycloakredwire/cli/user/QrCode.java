package io.keycloakredwire.cli.user;

import com.google.zxing.BarcodeFormat;
import com.google.zxing.WriterException;
import com.google.zxing.common.BitMatrix;
import com.google.zxing.qrcode.QRCodeWriter;

/** A QR code in block characters, two rows of modules a line. The blocks are the light modules. */
final class QrCode {
  private static final String WHITE_ON_BLACK = "\033[97;40m";
  private static final String RESET = "\033[0m";

  private QrCode() {}

  /**
   * The picture, or nothing for a text that is too long for one.
   *
   * @param coloured whether to fix its colours, so that it scans on a light terminal too
   */
  static String of(String text, boolean coloured) {
    BitMatrix dark;
    try {
      dark = new QRCodeWriter().encode(text, BarcodeFormat.QR_CODE, 0, 0);
    } catch (WriterException e) {
      return "";
    }
    StringBuilder picture = new StringBuilder();
    for (int y = 0; y < dark.getHeight(); y += 2) {
      picture.append(coloured ? WHITE_ON_BLACK : "");
      for (int x = 0; x < dark.getWidth(); x++) {
        boolean lowerDark = y + 1 < dark.getHeight() && dark.get(x, y + 1);
        picture.append("█▀▄ ".charAt((dark.get(x, y) ? 2 : 0) + (lowerDark ? 1 : 0)));
      }
      picture.append(coloured ? RESET : "").append('\n');
    }
    return picture.toString();
  }
}
