package io.keycloakredwire.gateway.statement;

import java.util.Set;

/** A place in a statement, for the readers that follow its grammar. */
final class TokenCursor {
  /** Words that give a statement its structure. Used as names, they could make readers disagree. */
  private static final Set<String> RESERVED =
      Set.of(
          """
          SELECT FROM WHERE JOIN INNER LEFT RIGHT FULL CROSS ON AS GROUP HAVING ORDER LIMIT OFFSET
          RETURN RETURNING WITH UNION SET VALUES AND OR NOT IS IN BETWEEN LIKE DISTINCT SESSIONIZE
          """
              .strip()
              .replace('\n', ' ')
              .split(" ", -1));

  private final Statement tokens;
  private int questionMarks;
  private int at;
  private int depth;

  TokenCursor(Statement tokens) {
    this.tokens = tokens;
  }

  Token peek() {
    return tokens.get(at);
  }

  Token peek(int ahead) {
    return tokens.get(at + ahead);
  }

  Token next() {
    questionMarks += peek().is("?") ? 1 : 0;
    return tokens.get(at++);
  }

  int position() {
    return at;
  }

  /** The one literal or parameter that was read since this position, or {@link Token#END}. */
  Token literalSince(int start) {
    Token first = tokens.get(start);
    if (at == start + 2 && first.is("$") && tokens.get(start + 1).type() == Token.Type.NUMBER) {
      return new Token(
          Token.Type.PARAMETER, tokens.get(start + 1).text(), "", first.start(), first.end());
    }
    if (at == start + 1 && first.is("?")) {
      return new Token(
          Token.Type.PARAMETER, Integer.toString(questionMarks), "", first.start(), first.end());
    }
    return at == start + 1 && first.isLiteral() ? first : Token.END;
  }

  /** Moves past the next token if it is one of these. */
  boolean take(String... keywords) {
    for (String keyword : keywords) {
      if (peek().is(keyword)) {
        at++;
        return true;
      }
    }
    return false;
  }

  void expect(String... keywords) throws Refusal {
    if (!take(keywords)) {
      throw unknown();
    }
  }

  void expect(Token.Type type) throws Refusal {
    if (peek().type() != type) {
      throw unknown();
    }
    at++;
  }

  boolean atName() {
    return peek().isName() && !RESERVED.contains(peek().key());
  }

  String name() throws Refusal {
    if (!atName()) {
      throw unknown();
    }
    return next().text();
  }

  /** A name that may be dotted. */
  String path() throws Refusal {
    StringBuilder path = new StringBuilder(name());
    while (take(".")) {
      path.append('.').append(Keywords.asName(segment()));
    }
    return path.toString();
  }

  /** A collection's name. One that a policy would take for a name in some tenant is refused. */
  String collection() throws Refusal {
    Token first = peek();
    String path = path();
    requirePlain(path);
    return Keywords.asName(first) + path.substring(first.text().length());
  }

  static void requirePlain(String collection) throws Refusal {
    if (collection.startsWith("tenant/")) {
      throw new Refusal("a collection's name may not begin with 'tenant/'. Use its plain name.");
    }
  }

  /** After a dot, any keyword is a name. */
  private Token segment() throws Refusal {
    if (!peek().isName()) {
      throw unknown();
    }
    return next();
  }

  void enter() throws Refusal {
    if (++depth > SizeLimits.MAX_NESTING) {
      throw SizeLimits.tooDeep();
    }
  }

  void leave() {
    depth--;
  }

  Refusal unknown() {
    return Scope.refusal(
        Waiver.SYNTAX,
        "the gateway cannot check this statement from "
            + peek().shown()
            + " on. Use plain SQL, and put a name that is a keyword in double quotes.");
  }

  /** What was read since this position. */
  Statement since(int start) {
    return tokens.between(start, at);
  }
}
