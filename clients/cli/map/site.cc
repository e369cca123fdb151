#include "clients/cli/map/site.h"

#include <algorithm>
#include <fstream>
#include <iterator>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::map {
namespace {

struct PageFile {
  const char* name;
  const char* text;
};

constexpr PageFile kPageFiles[] = {
#include "page_files.inc"
};

HttpReply FileReply(std::string_view name, std::string text) {
  const char* type = name.ends_with(".js")    ? "text/javascript"
                     : name.ends_with(".css") ? "text/css"
                     : name.ends_with(".svg") ? "image/svg+xml"
                                              : "text/html";
  return {.type = absl::StrCat(type, "; charset=utf-8"),
          .body = std::move(text)};
}

absl::StatusOr<std::string> TileOrigin(const std::string& tiles) {
  const auto has = [&](const char* part) {
    return absl::StrContains(tiles, part);
  };
  absl::string_view rest = tiles;
  const char* scheme = tiles.starts_with("https://") ? "https://" : "http://";
  const bool is_url = absl::ConsumePrefix(&rest, scheme);
  const char* any = absl::ConsumePrefix(&rest, "{s}.") ? "*." : "";
  const absl::string_view host = rest.substr(0, rest.find('/'));
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == ':';
  };
  if (is_url && !host.empty() && std::ranges::all_of(host, is_plain) &&
      has("{z}") && has("{x}") && (has("{y}") || has("{-y}")))
    return absl::StrCat(scheme, any, host);
  return Invalid(Quoted(tiles), " is not an address of tiles, such as ",
                 "https://tile.example.org/{z}/{x}/{y}.png");
}

}  // namespace

absl::StatusOr<std::map<std::string, HttpReply>> LoadSite() {
  std::map<std::string, HttpReply> site;
  for (const auto& [name, text] : kPageFiles)
    site[absl::StrCat("/", name)] = FileReply(name, text);
  site["/"] = site.at("/index.html");
  for (const char* name : {"/leaflet.min.js", "/leaflet.css"}) {
    const std::string path = absl::StrCat(PONTOON_LEAFLET_DIR, name);
    std::ifstream file(path);
    if (!file) {
      return absl::FailedPreconditionError("the map needs " + path +
                                           "; install Debian's libjs-leaflet");
    }
    site[name] = FileReply(name, {std::istreambuf_iterator<char>(file), {}});
  }
  return site;
}

absl::StatusOr<std::string> ContentSecurityPolicy(const std::string& tiles) {
  std::string images = "'self'";
  if (!tiles.empty()) {
    ASSIGN_OR_RETURN(const std::string origin, TileOrigin(tiles));
    // Leaflet cancels a tile by giving it an empty image.
    absl::StrAppend(&images, " data: ", origin);
  }
  return absl::StrCat(
      "default-src 'none'; script-src 'self'; style-src 'self'; "
      "connect-src 'self'; img-src ",
      images, "; base-uri 'none'; form-action 'none'; frame-ancestors 'none'");
}

}  // namespace pontoon::map
