package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The requests of one connection that the engine has not answered, where statements are audited.
 *
 * <p>A client may give all its frames one correlation id, so the order decides too: the engine
 * answers all but streams and queue waits in turn.
 */
final class PendingRequests {
  private static final int MAX_REQUESTS = 256;

  /** How many prepared statements and input streams are remembered, and how large each may be. */
  private static final int MAX_REMEMBERED = 128;

  private static final int MAX_REMEMBERED_WEIGHT = 4096;

  private static final int ROW_DESCRIPTION = 0x24;
  private static final int STREAM_END = 0x25;
  private static final int OPEN_ACK = 0x2A;
  private static final int STREAM_CHUNK = 0x2B;
  private static final int STREAM_ERROR = 0x2C;
  private static final int QUEUE_PUSH = 0x2F;
  private static final int QUEUE_TIMEOUT = 0x30;
  private static final int MOVED = 0x31;

  private final AuditListener auditor;
  private final Runnable resume;
  private final Deque<Entry> entries = new ArrayDeque<>(2);
  private final Map<Topic, RequestSummary> remembered = new LinkedHashMap<>(2, 0.75f, true);
  private boolean full;

  /** What later frames refer to: a prepared statement, an input stream, or the bulk stream. */
  private record Topic(RequestKind opener, int id) {}

  /** One request that the engine has been sent. */
  static final class Entry {
    private final FrameHeader header;
    private final RequestKind request;
    private final RequestSummary summary;
    private final @Nullable Topic topic;
    private final long sent = System.nanoTime();
    private MemoryBudget.@Nullable Room room;

    private Entry(Frame frame, RequestSummary summary) {
      this.header = frame.header();
      this.request = RequestKind.of(header);
      this.summary = summary;
      this.topic = topic(frame);
    }

    /** Whether the engine may say nothing if all goes well. */
    boolean mayGoUnanswered() {
      return switch (request) {
        case BULK_ROWS, STREAM_CHUNK, STREAM_CANCEL, UNKNOWN -> true;
        default -> false;
      };
    }

    /** Takes over a frame's room if the summary needs some, and returns how much of it. */
    int share(MemoryBudget.Room filled) {
      if (summary.weight() <= MemoryBudget.FREE_BYTES) {
        return 0;
      }
      room = filled;
      return summary.weight();
    }

    private boolean isOfStream() {
      return switch (request) {
        case OPEN_STREAM, STREAM_CHUNK, STREAM_CANCEL, QUEUE_WAIT -> true;
        default -> false;
      };
    }
  }

  /** The callback runs, on any thread, when there may be room again after {@link #hasRoom}. */
  PendingRequests(AuditListener auditor, Runnable resume) {
    this.auditor = auditor;
    this.resume = resume;
  }

  /** Whether the client's next frame may be read. */
  boolean hasRoom() {
    full = entries.size() >= MAX_REQUESTS;
    return !full && auditor.hasRoom(resume);
  }

  Entry add(Frame frame) {
    Entry entry = new Entry(frame, RequestSummarizer.of(frame, auditor.wantsLiterals()));
    entries.add(entry);
    return entry;
  }

  /** The engine has begun to send this frame. A result may say how many rows it concerns. */
  void answer(FrameHeader answer, @Nullable Long rows) {
    switch (answer.kind()) {
      case FrameKind.PONG, FrameKind.BYE, ROW_DESCRIPTION, STREAM_CHUNK -> {}
      case OPEN_ACK -> {
        Entry opened = find(answer, true);
        if (opened != null && opened.topic != null) {
          finish(opened, AuditListener.Result.OK);
        }
      }
      case STREAM_END, QUEUE_PUSH, QUEUE_TIMEOUT ->
          finish(find(answer, true), AuditListener.Result.OK);
      case STREAM_ERROR -> finish(find(answer, true), AuditListener.Result.ERROR);
      case FrameKind.ERROR, MOVED -> {
        Entry failed = find(answer, false);
        finish(failed == null ? find(answer, true) : failed, AuditListener.Result.ERROR);
      }
      default -> finish(find(answer, false), AuditListener.Result.OK, rows);
    }
  }

  /** The engine has gone past it. That is a success, unless it was answered. */
  void passed(Entry entry) {
    finish(entry, AuditListener.Result.OK);
  }

  /** No more answers will come. */
  void abandon() {
    while (!entries.isEmpty()) {
      finish(entries.element(), AuditListener.Result.UNKNOWN);
    }
  }

  private @Nullable Entry find(FrameHeader answer, boolean ofStream) {
    for (Entry entry : entries) {
      if (entry.header.correlationId() == answer.correlationId()
          && entry.isOfStream() == ofStream
          && (!ofStream || entry.header.stream() == answer.stream())) {
        return entry;
      }
    }
    return null;
  }

  private void finish(@Nullable Entry entry, AuditListener.Result result) {
    finish(entry, result, null);
  }

  private void finish(@Nullable Entry entry, AuditListener.Result result, @Nullable Long rows) {
    if (entry == null || !entries.remove(entry)) {
      return;
    }
    RequestSummary summary = entry.summary;
    if (entry.topic != null && entry.topic.opener() != entry.request) {
      summary = summary.within(remembered.get(entry.topic));
    } else if (entry.topic != null && result == AuditListener.Result.OK) {
      remember(entry.topic, summary);
    }
    auditor.finished(summary, result, rows, System.nanoTime() - entry.sent);
    if (entry.room != null) {
      entry.room.release();
    }
    if (full && entries.size() <= MAX_REQUESTS / 2) {
      full = false;
      resume.run();
    }
  }

  private void remember(Topic topic, RequestSummary summary) {
    remembered.remove(topic);
    if (summary.weight() <= MAX_REMEMBERED_WEIGHT) {
      remembered.put(topic, summary);
    }
    if (remembered.size() > MAX_REMEMBERED) {
      remembered.remove(remembered.keySet().iterator().next());
    }
  }

  private static @Nullable Topic topic(Frame frame) {
    byte[] payload = frame.payload();
    Topic stream = new Topic(RequestKind.OPEN_STREAM, frame.header().stream());
    return switch (RequestKind.of(frame.header())) {
      case PREPARE, EXECUTE_PREPARED ->
          payload.length < Integer.BYTES
              ? null
              : new Topic(RequestKind.PREPARE, PayloadRules.littleEndian(payload).getInt(0));
      case BULK_START, BULK_ROWS, BULK_COMMIT -> new Topic(RequestKind.BULK_START, 0);
      case STREAM_CHUNK -> stream;
      case OPEN_STREAM -> opensInput(payload) ? stream : null;
      default -> null;
    };
  }

  private static boolean opensInput(byte[] payload) {
    try {
      return JsonRequest.read(payload).isInputStream();
    } catch (MalformedException e) {
      return false;
    }
  }
}
