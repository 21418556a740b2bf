import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.BloomFilter;
import com.google.common.hash.Funnel;
import com.google.common.hash.Funnels;
import java.io.*;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;

/**
 * Drives Guava and java.util.BitSet. Keys and values are lines of standard input and output.
 *
 * <pre>
 * build FILE FUNNEL CAPACITY RATE STRATEGY
 * check FILE FUNNEL
 * write-bitset FILE
 * read-bitset FILE
 * </pre>
 */
public class Peer {
  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[1]);
    List<String> lines = new BufferedReader(new InputStreamReader(System.in, UTF_8)).lines().toList();
    try (PrintWriter out = new PrintWriter(System.out, false, UTF_8)) {
      switch (args[0]) {
        case "build" -> {
          // The strategies are private, so the choice is made in an empty filter's first byte.
          Funnel<String> funnel = funnel(args[2]);
          byte[] empty = bytes(BloomFilter.create(funnel, Long.parseLong(args[3]), Double.parseDouble(args[4])));
          empty[0] = Byte.parseByte(args[5]);
          BloomFilter<String> filter = BloomFilter.readFrom(new ByteArrayInputStream(empty), funnel);
          lines.forEach(filter::put);
          Files.write(file, bytes(filter));
        }
        case "check" -> {
          BloomFilter<String> filter = BloomFilter.readFrom(new ByteArrayInputStream(Files.readAllBytes(file)), funnel(args[2]));
          lines.stream().filter(filter::mightContain).forEach(out::println);
        }
        case "write-bitset" -> {
          BitSet set = new BitSet();
          lines.forEach(line -> set.set(Integer.parseInt(line)));
          Files.write(file, set.toByteArray());
        }
        case "read-bitset" -> BitSet.valueOf(Files.readAllBytes(file)).stream().forEach(out::println);
        default -> throw new IllegalArgumentException(args[0]);
      }
    }
  }

  static Funnel<String> funnel(String name) {
    return switch (name) {
      case "text" -> (key, sink) -> Funnels.stringFunnel(UTF_8).funnel(key, sink);
      case "utf16le" -> (key, sink) -> Funnels.unencodedCharsFunnel().funnel(key, sink);
      case "int32le" -> (key, sink) -> Funnels.integerFunnel().funnel(Integer.parseInt(key), sink);
      case "int64le" -> (key, sink) -> Funnels.longFunnel().funnel(Long.parseLong(key), sink);
      default -> throw new IllegalArgumentException(name);
    };
  }

  static byte[] bytes(BloomFilter<String> filter) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    filter.writeTo(out);
    return out.toByteArray();
  }
}
