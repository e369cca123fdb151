find_package(OpenSSL REQUIRED)

pontoon_library(pontoon_access
  SOURCES grant.cc identity.cc openssl.cc tls_directory.cc
  USES pontoon_base OpenSSL::Crypto)
