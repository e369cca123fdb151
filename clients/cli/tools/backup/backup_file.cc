#include "clients/cli/tools/backup/backup_file.h"

#include <openssl/sha.h>

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/openssl.h"

namespace pontoon::backup {
namespace {

constexpr uint32_t kVersion = 1;

template <typename Number>
std::string BytesOf(Number number) {
  std::string bytes(sizeof number, '\0');
  for (size_t i = sizeof number; i-- > 0; number >>= 8) {
    bytes[i] = static_cast<char>(number);
  }
  return bytes;
}

uint64_t NumberIn(std::string_view bytes) {
  uint64_t number = 0;
  for (const unsigned char byte : bytes) number = number << 8 | byte;
  return number;
}

std::string Header() { return std::string(kMagic) + BytesOf(kVersion); }

std::string Checksum(const std::string& previous, const std::string& payload) {
  const access::Owned<EVP_MD_CTX, EVP_MD_CTX_free> hash(EVP_MD_CTX_new());
  std::string sum(SHA256_DIGEST_LENGTH, '\0');
  PONTOON_CHECK(
      EVP_DigestInit(hash.get(), EVP_sha256()) &&
      EVP_DigestUpdate(hash.get(), previous.data(), previous.size()) &&
      EVP_DigestUpdate(hash.get(), payload.data(), payload.size()) &&
      EVP_DigestFinal(hash.get(), reinterpret_cast<unsigned char*>(sum.data()),
                      nullptr));
  return sum;
}

absl::Status Damaged() { return Invalid("the backup is damaged"); }

// Grows with what arrives, whatever size the file claims.
absl::StatusOr<std::string> ReadExactly(std::istream& file, uint64_t size) {
  constexpr uint64_t kStep = 1 << 20;
  std::string bytes;
  while (bytes.size() < size) {
    const size_t at = bytes.size();
    const size_t more = std::min(kStep, size - at);
    bytes.resize(at + more);
    if (file.read(&bytes[at], static_cast<std::streamsize>(more))) continue;
    return Invalid(file.bad() ? "the backup cannot be read"
                              : "the backup is cut short");
  }
  return bytes;
}

absl::Status ReadHeader(std::istream& file) {
  if (ReadExactly(file, kMagic.size()).value_or("") != kMagic) {
    return Invalid("this is not a backup that \"pontoon backup\" wrote");
  }
  ASSIGN_OR_RETURN(const std::string bytes, ReadExactly(file, sizeof kVersion));
  const uint64_t version = NumberIn(bytes);
  if (version > kVersion) {
    return Invalid("the backup has format version ", version,
                   ", which needs a newer release; this one reads up to ",
                   kVersion);
  }
  return version == kVersion ? absl::OkStatus() : Damaged();
}

// Returns the payload, and moves `checksum` on.
absl::StatusOr<std::string> ReadFrame(std::istream& file,
                                      std::string& checksum) {
  ASSIGN_OR_RETURN(const std::string sizes, ReadExactly(file, 16));
  const uint64_t size = NumberIn(sizes.substr(0, 8));
  if (size != ~NumberIn(sizes.substr(8))) return Damaged();
  ASSIGN_OR_RETURN(std::string payload, ReadExactly(file, size));
  checksum = Checksum(checksum, payload);
  ASSIGN_OR_RETURN(const std::string given, ReadExactly(file, checksum.size()));
  if (given != checksum) return Damaged();
  return payload;
}

absl::StatusOr<Mesh> MeshIn(std::string payload) {
  constexpr size_t kNameAt = 12;
  if (payload.size() < kNameAt) return Damaged();
  const size_t name_size = NumberIn(payload.substr(8, 4));
  if (name_size > payload.size() - kNameAt) return Damaged();
  Mesh mesh{payload.substr(kNameAt, name_size), NumberIn(payload.substr(0, 8))};
  mesh.image = std::move(payload.erase(0, kNameAt + name_size));
  return mesh;
}

}  // namespace

std::string Encoder::Add(const Mesh& mesh) {
  return Frame(absl::StrCat(BytesOf(mesh.revision),
                            BytesOf<uint32_t>(mesh.name.size()), mesh.name,
                            mesh.image));
}

std::string Encoder::Finish() { return Frame(""); }

std::string Encoder::Frame(const std::string& payload) {
  const std::string header = checksum_.empty() ? Header() : "";
  checksum_ = Checksum(header + checksum_, payload);
  const uint64_t size = payload.size();
  return absl::StrCat(header, BytesOf(size), BytesOf(~size), payload,
                      checksum_);
}

absl::Status Decode(std::istream& file,
                    const std::function<absl::Status(Mesh)>& take) {
  RETURN_IF_ERROR(ReadHeader(file));
  std::string checksum = Header();
  std::string place = "before its first mesh ends";
  while (true) {
    absl::StatusOr<std::string> payload = ReadFrame(file, checksum);
    if (!payload.ok()) return Invalid(payload.status().message(), " ", place);
    if (payload->empty()) break;
    ASSIGN_OR_RETURN(Mesh mesh, MeshIn(*std::move(payload)));
    place = "after mesh " + Quoted(mesh.name);
    RETURN_IF_ERROR(take(std::move(mesh)));
  }
  if (file.peek() == std::istream::traits_type::eof()) return absl::OkStatus();
  return Invalid("the backup is damaged: more follows its end");
}

}  // namespace pontoon::backup
