-- Pulumi Cloud's access model.
require "pulumi.catalog"
require "pulumi.levels" {}
require "pulumi.roles"
