// Files as people save them, damaged ones, and the spreadsheet's format, which
// has the most ways to be saved.
#include <cstdio>
#include <filesystem>

#include "absl/strings/str_replace.h"
#include "core/base/random.h"
#include "core/topology/validate.h"
#include "tests/formats/reading.h"
#include "tests/support/paths.h"

namespace pontoon::formats {
namespace {

using test::FailsWith;
using test::IsInvalid;

TEST(Csv, ReadsUnitsInCellsAndHeaders) {
  const MeshFile file = Read(
      "source,target,network,bandwidth_mbps,delay,cost,loss,owner\n"
      "a,b,wifi,54,1.5 ms,1.25,2%,x\n"
      "a,c,,1 Gbit/s,250us,n/a,0.5\n"
      "a,d\n");
  EXPECT_EQ(file.format, "CSV");
  EXPECT_EQ(SymmetricLinks(file),
            (Lines{"a>b wifi 54Mbit/s 1.5ms cost 1.25 loss 2%",
                   "a>c 1Gbit/s 0.25ms loss 50%", "a>d"}));
  EXPECT_TRUE(Notes(file, R"(unused columns: "owner")"));
  EXPECT_TRUE(Notes(file, "cost defaults to 1 on 4 of 6"));
}

TEST(Csv, RowsBothWaysKeepTheirOwnValues) {
  EXPECT_EQ(Links(Read("target,source,cost\nb,a,1\na,b,2")),
            (Lines{"a>b cost 1", "b>a cost 2"}));
}

TEST(Csv, ReadsSheetsAsTheyAreSaved) {
  for (const char* text : {
           "source,target,bandwidth_kbps,delay_ms,loss\nx y,7,1234.5,2,0.015",
           "source;target;bandwidth_kbps;delay_ms;loss\nx y;7;1.234,5;2;1,5 %",
           "source\ttarget\tbandwidth\tdelay\tloss_pct\n"
           "x\u00a0y\t7\t1\u202f234,5 kbit/s\t2ms\t1,5",
           "sep=:\nsource:target:bw_kbps:delay_s:loss\nx y:7:1'234.5:2E-3:1.5%",
           "\"Our links, 5\" dishes\n,,\n\n"
           ",SOURCE,TARGET,BANDWIDTH_KBPS,DELAY_MS,LOSS,,\n,,,\n"
           ",x y,7,\"1,234.5\",2,1.5%,,\n\n",
           " From | To | Capacity (kbit/s) | Latency [ms] | Packet loss (%)\n"
           " x y  | 7  | 1234.5            | 2            | 1.5",
           "\"Source\",\"Target\",\"Bandwidth\n(kbit/"
           "s)\",\"delayMs\",\"Loss\"\n"
           " \"x y \" ,=\"7\",\"1234,5\",\"2\",\"0,015\"",
           "source,target,bandwidth,delay,loss\n,,kbit/s,ms,%\n# Roof links\n"
           "x y,7,1234.5,2,1.5\nsource,target,bandwidth,delay,loss\n",
       }) {
    EXPECT_EQ(SymmetricLinks(Read(text)),
              Lines{"7>x y 1.2345Mbit/s 2ms loss 1.5%"})
        << text;
  }
}

TEST(Csv, OnlyUnitsMakeARowOfUnits) {
  EXPECT_EQ(SymmetricLinks(Read("source,target,cost\n,,$\na,b,2")),
            Lines{"a>b cost 2"});
  EXPECT_REFUSED("source,target,cost\n,,3", "line 2: source is empty");
}

TEST(Csv, QuotedCellsHoldAnything) {
  EXPECT_EQ(SymmetricLinks(Read("source,target\n\"a,\"\"b\"\"\nc\",5\" d")),
            Lines{"5\" d>a,\"b\"\nc"});
}

TEST(Csv, OnlyTheExactColumnCounts) {
  const MeshFile file = Read(
      "source_ip,source,target,weight,cost,delay_jitter,delays\nx,a,b,9,2,3,4");
  EXPECT_EQ(SymmetricLinks(file), Lines{"a>b cost 2"});
  EXPECT_TRUE(
      Notes(file, R"("delay_jitter", "delays", "source_ip", "weight")"));
}

std::string FirstLink(const std::string& rows, char mark = 0) {
  const std::string header = absl::StrReplaceAll(
      "source target cost\n", {{" ", absl::string_view(&rows[1], 1)}});
  return Links(Read(header + rows, {.decimal_mark = mark})).at(0);
}

TEST(Csv, TheRestOfTheFileSettlesAMarkBeforeThreeDigits) {
  EXPECT_EQ(FirstLink("a,b,1.234"), "a>b cost 1.234");
  EXPECT_EQ(FirstLink("a;b;1,234"), "a>b cost 1.234");
  EXPECT_EQ(FirstLink("a;b;1.234\nc;d;0,5"), "a>b cost 1234");
  EXPECT_EQ(FirstLink("a;b;1.234\nc;d;0.500"), "a>b cost 1.234");
  EXPECT_EQ(FirstLink("a,b,\"1,234\"\nc,d,2.5"), "a>b cost 1234");
  EXPECT_EQ(FirstLink("a;b;1.234.567"), "a>b cost 1234567");
  EXPECT_EQ(FirstLink("a;b;1,234E+01"), "a>b cost 12.34");
  EXPECT_EQ(FirstLink("a;b;1.234", '.'), "a>b cost 1.234");
  EXPECT_EQ(FirstLink("a;b;1.234", ','), "a>b cost 1234");
  EXPECT_TRUE(Notes(Read("source;target;cost\na;b;1,234"), "--decimal-mark"));
}

TEST(Csv, RefusesToGuess) {
  EXPECT_REFUSED("source;target;cost\na;b;1.234",
                 R"(line 2: "cost": "1.234" is ambiguous)");
  EXPECT_REFUSED("source,target,cost\na,b,\"1,234\"", "--decimal-mark");
  EXPECT_REFUSED("source;target;cost\na;b;1,5\na;c;1.5\na;d;1,234",
                 "line 4: \"cost\": \"1,234\" is ambiguous");
  EXPECT_THAT(ParseMesh("source;target;cost\na;b;1.5", {.decimal_mark = ','}),
              IsInvalid("does not have the decimal mark"));
  EXPECT_REFUSED("source,target,bandwidth\na,b,54",
                 R"("54" has no unit; put the unit in the value)");
  EXPECT_REFUSED("source,target,delay_ms,delay_us\n", "mean the same");
}

TEST(Csv, ErrorsNameTheLineAndTheColumn) {
  EXPECT_REFUSED("Title\r\n\r\nsource,target,Delay\r\na,b,soon",
                 R"(line 4: "Delay": "soon" is not a delay)");
  EXPECT_REFUSED("source,target,cost\na,b,1,5", "line 2: the row has 4 cells");
  EXPECT_REFUSED("source,target\n,b", "line 2: source is empty");
  EXPECT_REFUSED("source,target\na,b\n\"a,c",
                 "line 3: a quote is never closed");
  EXPECT_REFUSED("source,target\n\"a\"b,c", "follows a closing quote");
  EXPECT_REFUSED("source,target\na," + std::string(256, 'b'),
                 "the limit is 255");
  EXPECT_REFUSED("a,b,1\n", "names the columns source and target");
}

// One mesh in each format: a link of ETX 4 between "a" and "é".
const Lines& Samples() {
  static const Lines samples = {
      "source,target,etx\na,é,4\n",
      R"({"type": "NetworkGraph", "metric": "ETX",
          "nodes": [{"id": "a", "properties": {}}],
          "links": [{"source": "a", "target": "é", "cost": 4}]})",
      R"({"topology": [{"lastHopIP": "a", "destinationIP": "é",
          "linkQuality": 0.5, "neighborLinkQuality": 0.5,
          "tcEdgeCost": 4096}]})",
      R"({"nodes": [{"node_id": "a"}], "links": [
        {"source": "a", "target": "é", "source_tq": 0.5, "target_tq": 0.5}]})",
      R"(<graphml><key id="w" attr.name="etx"/><graph><node id="a"/>
          <edge source="a" target="é"><data key="w">4</data></edge>
          </graph></graphml>)",
      R"({"directed": false, "nodes": [{"id": "é"}, {"id": "a"}],
          "edges": [{"source": 1, "target": 0, "etx": 4}]})",
      R"({"vis": [{"primary": "a", "neighbors": [
          {"router": "a", "neighbor": "é", "metric": "4.000", "loss": 0.5}]}]})",
      R"({"batadv": {"nodes": [{"id": "a"}, {"id": "é"}],
          "links": [{"source": 0, "target": 1, "tq": 4, "loss": 0.5}]}})",
      R"(Table: Topology
         Dest. IP  Last hop IP  LQ   NLQ  Cost
         é         a            0.5  0.5  4.0)"};
  return samples;
}

std::string Latin1(const std::string& text) {
  return absl::StrReplaceAll(text, {{"é", "\xe9"}});
}

// UTF-16 or UTF-32, by `width` in bytes.
std::string Wide(const std::string& text, int width, bool big, bool mark) {
  std::string bytes;
  const auto put = [&](uint32_t code) {
    for (int i = 0; i < width; ++i) {
      bytes += static_cast<char>(code >> 8 * (big ? width - 1 - i : i));
    }
  };
  if (mark) put(0xfeff);
  for (const char c : Latin1(text)) put(static_cast<uint8_t>(c));
  return bytes;
}

TEST(SavedFiles, EveryFormatReadsLikeACleanFile) {
  for (const std::string& clean : Samples()) {
    Lines variants = {clean, "\ufeff" + clean,
                      "\ufeff\ufeff\n \n" + clean + "\n\n\x1a",
                      "```text\n" + clean + "\n```\n",
                      "HTTP/1.1 302 Found\r\n\r\nHTTP/1.0 200 OK\r\n"
                      "Content-Type: text/plain\r\n\r\n" +
                          clean};
    for (const char* end : {"\r\n", "\r", "\r\r\n", "  \n\n"}) {
      variants.push_back(absl::StrReplaceAll(clean, {{"\n", end}}));
    }
    for (int bits = 0; bits < 8; ++bits) {
      variants.push_back(
          Wide(clean, bits < 4 ? 2 : 4, bits % 4 < 2, bits % 2 == 0));
    }
    for (const std::string& bytes : variants) {
      EXPECT_EQ(SymmetricLinks(Read(bytes)), Lines{"a>é cost 4 loss 50%"})
          << bytes;
    }
    EXPECT_EQ(Read(Latin1(clean), {.encoding = "windows-1252"}).records,
              Read(clean).records);
  }
}

TEST(SavedFiles, ACodePageIsDeclaredOrGivenButNeverGuessed) {
  const std::string csv = Latin1(Samples()[0]);
  EXPECT_REFUSED(csv, "line 2: byte 0xE9 is not UTF-8");
  EXPECT_REFUSED(csv, "--encoding");
  EXPECT_EQ(SymmetricLinks(Read(csv, {.encoding = "cp1251"})),
            Lines{"a>й cost 4 loss 50%"});
  EXPECT_THAT(ParseMesh(csv, {.encoding = "runes"}),
              IsInvalid("unknown encoding"));
  EXPECT_THAT(ParseMesh(csv, {.encoding = "ascii"}),
              IsInvalid("line 2: the text is not valid"));
  const std::string xml = Samples()[4];
  EXPECT_EQ(SymmetricLinks(Read(
                "<?xml version='1.0' encoding='windows-1251'?>" + Latin1(xml))),
            Lines{"a>й cost 4 loss 50%"});
  EXPECT_EQ(
      SymmetricLinks(Read("<?xml version='1.0' encoding='UTF-16'?>" + xml)),
      Lines{"a>é cost 4 loss 50%"});
}

TEST(DamagedFiles, AreNamedForWhatTheyAre) {
  EXPECT_REFUSED(" \n", "the file is empty");
  EXPECT_REFUSED("\x1f\x8b\x08", "gzip");
  EXPECT_REFUSED("PK\x03\x04", "save it as CSV");
  EXPECT_REFUSED(std::string("\177ELF\0\1 and so on", 16), "binary");
  EXPECT_REFUSED("HTTP/1.1 404 Not Found\n\n", "failed HTTP reply");
  EXPECT_REFUSED("[1, 2]", "the JSON is in no known format");
  EXPECT_REFUSED(Wide(Samples()[0], 2, false, true) + "x", "damaged");
  EXPECT_REFUSED(Samples()[1].substr(0, 70), "line 2: the JSON ends early");
  EXPECT_REFUSED(Samples()[4].substr(0, 100), "may be cut short");
}

TEST(DamagedFiles, JsonAndXmlThatAreCutShortAreRefused) {
  for (const std::string& whole : Samples()) {
    if (whole[0] != '{' && whole[0] != '<') continue;
    for (size_t size = 0; size < whole.size(); ++size) {
      EXPECT_FALSE(ParseMesh(whole.substr(0, size)).ok()) << whole << size;
    }
  }
}

TEST(DamagedFiles, DepthDoesNotOverflowTheStack) {
  constexpr int kDepth = 100'000;
  EXPECT_REFUSED(R"({"links": )" + std::string(kDepth, '['), "nested over");
  std::string xml = "<graphml>";
  for (int i = 0; i < kDepth; ++i) xml += "<graph>";
  EXPECT_REFUSED(xml, "invalid XML");
  xml += R"(<edge source="a" target="b"/>)";
  for (int i = 0; i < kDepth; ++i) xml += "</graph>";
  EXPECT_EQ(SymmetricLinks(Read(xml + "</graphml>")), Lines{"a>b"});
}

TEST(DamagedFiles, GiveAnErrorOrValidRecords) {
  Random random(3);
  const Lines splinters = {"",  "\"", ",", "\n", "-",    "e99", "[",    "{}",
                           "<", "&",  ".", "0",  "\xc3", "é",   "null", "\x1b"};
  int accepted = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string bytes = random.Pick(Samples());
    for (uint64_t edits = random.Between(1, 3); edits > 0; --edits) {
      const size_t at = random.Below(bytes.size());
      bytes.replace(at, random.Below(3), random.Pick(splinters));
    }
    const absl::StatusOr<MeshFile> file = ParseMesh(bytes);
    if (file.ok()) {
      ++accepted;
      ASSERT_OK(Validate(file->records)) << bytes;
      ASSERT_EQ(Read(WriteNetJson(file->records)).records, file->records);
    } else {
      ASSERT_EQ(file.status().message().find_first_of("\n\x1b"),
                std::string::npos)
          << file.status();
    }
  }
  EXPECT_GT(accepted, 100);
}

TEST(ReadMeshFile, ReadsAFileOrStandardInput) {
  const test::ScratchDir scratch;
  const std::string path = scratch.Write("misnamed.json", Samples()[0]);
  EXPECT_EQ(SymmetricLinks(ReadMeshFile(path).value()),
            Lines{"a>é cost 4 loss 50%"});
  ASSERT_NE(std::freopen(path.c_str(), "rb", stdin), nullptr);
  EXPECT_EQ(SymmetricLinks(ReadMeshFile("-").value()),
            Lines{"a>é cost 4 loss 50%"});
}

TEST(ReadMeshFile, ErrorsNameTheFile) {
  const test::ScratchDir scratch;
  EXPECT_THAT(ReadMeshFile(scratch.path() / "absent"),
              FailsWith(absl::StatusCode::kNotFound, "absent: No such file"));
  EXPECT_THAT(ReadMeshFile(scratch.path()), IsInvalid("Is a directory"));
  const std::string path = scratch.Write("mesh.csv", "source,target\na,");
  EXPECT_THAT(ReadMeshFile(path), IsInvalid("mesh.csv: line 2"));
  std::filesystem::resize_file(path, kMaxFileBytes + 1);
  EXPECT_THAT(ReadMeshFile(path),
              FailsWith(absl::StatusCode::kResourceExhausted, "256 MiB"));
}

}  // namespace
}  // namespace pontoon::formats
