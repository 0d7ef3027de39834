return require "influa.workflow.hub" -- TRANSITION
