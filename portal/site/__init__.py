"""The frame around every page: menu, middleware, permissions and the admin site."""
