pontoon_test(access_test SOURCES access_test.cc authority_test.cc USES pontoon_authority)
