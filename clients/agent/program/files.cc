#include "clients/agent/program/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "clients/agent/linux/descriptor.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::agent {
namespace {

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  constexpr size_t kMostBytes = 4 << 20;
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid()) return SystemError("open " + Quoted(path));
  std::string text;
  std::array<char, 4096> chunk;
  while (const ssize_t size = read(file.get(), chunk.data(), chunk.size())) {
    if (size < 0) return SystemError("read " + Quoted(path));
    text.append(chunk.data(), size);
    if (text.size() > kMostBytes)
      return Invalid(Quoted(path), " is over 4 MiB");
  }
  return text;
}

}  // namespace

absl::StatusOr<Config> ReadConfig(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
  utsname host{};
  uname(&host);
  absl::StatusOr<Config> config = ParseConfig(text, host.nodename);
  RETURN_IF_ERROR(Within(Printable(path), config.status()));
  for (std::string* each : {&config->tls, &config->key_file}) {
    if (!each->empty())
      *each = std::filesystem::path(path).parent_path() / *each;
  }
  return config;
}

absl::StatusOr<std::vector<Key>> ReadKeys(const Config& config) {
  if (config.key_file.empty()) return std::vector<Key>();
  ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(config.key_file));
  absl::StatusOr<std::vector<Key>> keys = ParseKeys(text);
  RETURN_IF_ERROR(Within(Printable(config.key_file), keys.status()));
  return keys;
}

std::vector<std::string> KeyWarnings(const Config& config) {
  std::vector<std::string> warnings;
  if (config.standalone && config.key_file.empty()) {
    warnings.emplace_back(
        "there is no key_file, so anyone in radio range can take over the "
        "mesh's routes");
  }
  if (config.accept_unsigned) {
    warnings.emplace_back(
        "accept_unsigned lets anyone in; remove it once every bridge signs");
  }
  if (struct stat file{}; stat(config.key_file.c_str(), &file) == 0 &&
                          (file.st_mode & S_IROTH) != 0) {
    warnings.push_back("every user can read " + Quoted(config.key_file) +
                       "; run chmod o-r on it");
  }
  return warnings;
}

}  // namespace pontoon::agent
